"""Each way in which TLS to a Dask scheduler on this machine can be set up wrongly is told for what it is."""

from datetime import UTC, datetime, timedelta

import dask
import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from distributed import LocalCluster, Security

from credit_pipeline.core.errors import DataError
from credit_pipeline.engine.cluster import Cluster
from credit_pipeline.settings.operational import ClusterSettings


def self_signed(name):
    """A certificate and its key, as one PEM file."""
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
    subject = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, name)])
    valid = now - timedelta(days=1), now + timedelta(days=1)
    certificate = x509.CertificateBuilder(subject, subject, key.public_key(), 1, *valid).sign(
        key, hashes.SHA256()
    )
    pem = serialization.Encoding.PEM
    secret = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    return certificate.public_bytes(pem) + secret


@pytest.fixture(scope="module")
def scheduler(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tls")
    for name in "right", "other":
        (folder / name).write_bytes(self_signed(name))
    (folder / "garbled").write_text("Not a certificate")
    right = str(folder / "right")
    security = Security(
        tls_ca_file=right, tls_scheduler_cert=right, tls_client_cert=right, require_encryption=True
    )
    options = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with LocalCluster(n_workers=0, protocol="tls://", security=security, **options) as cluster:
        yield cluster.scheduler_address, folder


@pytest.mark.parametrize(
    ("authority", "own", "cause"),
    [
        ("other", "right", "has a TLS certificate that is refused: self.signed certificate"),
        ("right", "other", "refused the TLS connection|may refuse this machine's TLS certificate"),
        ("right", "absent", "certificate or key for Dask could not be read: .*No such file"),
        ("garbled", "right", "certificate or key for Dask could not be read"),
    ],
)
def test_a_wrong_certificate_is_not_told_as_silence(scheduler, authority, own, cause):
    address, folder = scheduler
    files = {"ca-file": folder / authority, "client.cert": folder / own}
    with dask.config.set({f"distributed.comm.tls.{name}": str(path) for name, path in files.items()}):
        cluster = Cluster(ClusterSettings(scheduler=address, timeout_seconds=10))
        with pytest.raises(DataError, match=cause) as raised:
            cluster.call("sum", sum, [1, 2])
    assert raised.type is DataError or "may refuse" in str(raised.value)
