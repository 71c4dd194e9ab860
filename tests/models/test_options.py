"""The models' own options agree with the settings that feed them."""

import pytest
from pandas import DataFrame

from credit_pipeline.models.market.model import MarketModel
from credit_pipeline.models.market.options import MarketOptions
from credit_pipeline.models.market.values import value_firms
from credit_pipeline.models.segments.thin import MinimumHistory
from credit_pipeline.settings.pd import MarketSettings
from credit_pipeline.settings.segments import ThinSettings

RELEASE_0_2 = (
    '{"format":1,"known_by":"2023-12-31","settings":{"rate":0.03,"drift":null,"equity_model":"perpetual",'
    '"solver":"iteration","distance":"lognormal","prior_volatility":0.3,"max_price_age_days":31,'
    '"index":null,"falls":[0.1,0.2,0.3]},"maps":{"market":{},"private_firm":{}},"combined":{}}'
)


def test_a_stored_market_model_is_read_and_written_back_byte_for_byte():
    assert MarketModel.model_validate_json(RELEASE_0_2).model_dump_json() == RELEASE_0_2


def test_a_market_model_keeps_every_setting_as_the_settings_write_it():
    settings = MarketSettings(drift=0, index=500, falls=[0.5], equity_model="call")
    assert MarketOptions(**dict(settings)).model_dump_json() == settings.model_dump_json()


def test_a_history_is_thin_at_the_prompt_where_it_is_in_a_new_project():
    assert MinimumHistory() == MinimumHistory(ThinSettings().min_obligors, ThinSettings().min_defaults)


def test_days_out_of_order_are_refused_since_a_firm_would_take_anothers_prices():
    with pytest.raises(ValueError, match="numbered in order"):
        value_firms(DataFrame(), DataFrame({"place": [1, 0]}), MarketOptions(**dict(MarketSettings())))
