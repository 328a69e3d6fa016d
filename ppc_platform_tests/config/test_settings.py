import pytest

from ppc_platform.config.home import Home
from ppc_platform.config.settings import Settings, parse_settings
from ppc_platform.errors import Refusal


def test_a_new_home_has_the_defaults(tmp_path):
    assert Home.open(tmp_path).settings == Settings()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('time_zone = "UTC"', "did you mean 'timezone'"),
        ('timezone = "Europe/Pariss"', "timezone: .* such as Europe/Paris"),
        ("step_minutes = 20", "step_minutes is 20, but it should be 15, 30 or 60"),
        ("levels = [90]", "levels.0 is 90, but it should be less than 1"),
        ('issue_time = "12:10"', "issue_time must be .* 30-minute step"),
        ('[calendar]\ncountry = "Gaul"', "ISO 3166"),
        ('[calendar]\ncountry = "AU"\nsubdivision = "XX"', "NSW"),
        ("[calendar]\nday_classes = [[1, 2]]", "each of 1 to 7"),
        ('[calendar]\nchristmas = ["24 Dec"]', "first and last day"),
        ('[ppc]\ndraws = "many"', "ppc.draws is 'many', but .*'loo'"),
        ('[weather]\nplaces = [{station = "a"}]', "weather.places.0.latitude is missing"),
        ("levels = [", "not valid TOML"),
    ],
)
def test_a_wrong_setting_is_named_with_what_would_be_right(text, message):
    with pytest.raises(Refusal, match=message):
        parse_settings(text, "ppc.toml")
