"""A code of collateral that stands for any property, whose use the products of its loans may tell."""

from credit_pipeline.core.duck import identifier, literal, read_parquet
from credit_pipeline.sources.adding._keys import Surroundings
from credit_pipeline.sources.adding._sample import Sample
from credit_pipeline.sources.adding.matching import Mapping


def products_by_code(mapping: Mapping, sample: Sample, around: Surroundings) -> dict[str, dict[str, int]]:
    """For each code of collateral, the number of loans of each product that it secures, commonest first."""
    code = f"trim({identifier(mapping.matches['collateral_type'].header)})"
    loan, own = mapping.matches.get("loan_id"), read_parquet([sample.cells.path])
    if mapping.kind.is_book:
        if not (product := mapping.matches.get("product")):
            return {}
        key = identifier(loan.header) if loan else "_row"
        pairs = (
            f"SELECT {code} AS code, trim({identifier(product.header)}) AS product, {key} AS id FROM {own}"
        )
    else:
        ids = around.book_with("loan_id")
        products = (
            each for each in around.codes if each.name == "product" and ids and each.sample is ids.sample
        )
        if not (loan and ids and (known := next(products, None))):
            return {}

        def plain(header: str) -> str:
            return f"ltrim(trim({identifier(header)}), {literal('0')}) AS id"

        pairs = f"""
            FROM (SELECT {code} AS code, {plain(loan.header)} FROM {own}) JOIN (
                SELECT DISTINCT trim({identifier(known.profile.header)}) AS product,
                    {plain(ids.profile.header)}
                FROM {read_parquet([ids.sample.cells.path])}
            ) USING (id)
        """
    found: dict[str, dict[str, int]] = {}
    for each, product_name, loans in sample.connection.execute(f"""
        SELECT code, product, count(DISTINCT id) FROM ({pairs}) WHERE code <> '' AND product <> ''
        GROUP BY ALL ORDER BY 3 DESC, 1, 2
    """).fetchall():
        found.setdefault(each, {})[product_name] = loans
    return found
