import pytest

from scoring.errors import UserError
from studies.registry import read_protocol
from tests.support.studies_on_disk import PROTOCOL


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("hours =", "huors =", "design.huors: there is no such key; did you mean hours?"),
        ("title =", "Titel =", "Titel: there is no such key; did you mean title?"),
        ('study = "ADH-1"', "", "study: this key is required"),
        ("ADH-1", "../up", "study: “../up” cannot be an identifier"),
        ('"02"', "2", "sites, item 2: 2 must be text, in quotes"),
        ('"02"', '"01"', "names a site twice"),
        ("New_York", "Gotham", "time_zone: “America/Gotham” is not a time zone"),
        ('"adhesion"', '"acne"', "type: “acne” is not a study type"),
        ("[design]", "[design", "not valid TOML"),
        ("[design]", 'blinded = "no"\n[design]', "blinded: it should be a valid boolean"),
        ("[design]", "[design]\nmargin = nan", "design.margin: it should be a finite number"),
        ("[design]", 'site_time_zones = {03 = "UTC"}\n[design]', "03, which is not among the sites"),
    ],
)
def test_fault_is_refused_with_its_key(right, wrong, message):
    with pytest.raises(UserError, match=r"protocol\.toml cannot be used") as refusal:
        read_protocol(PROTOCOL.replace(right, wrong), "protocol.toml")
    assert message in str(refusal.value)


@pytest.mark.parametrize(
    ("table", "ending"),
    [
        ("[accounts]\nidle_minute = 5", "accounts.idle_minute: there is no such key; did you mean idle_minutes?"),
        ("[accounts]\nblinded = false", "accounts.blinded: there is no such key"),
        ('[[criteria]]\nid = "I1"\nkind = "inclusion"\ntext = "Adult"\nmaxi = 9', "did you mean max?"),
    ],
)
def test_only_a_key_of_the_same_table_is_suggested(table, ending):
    with pytest.raises(UserError) as refusal:
        read_protocol(f"{PROTOCOL}\n{table}")
    assert str(refusal.value).endswith(ending)


def test_site_may_have_its_own_time_zone():
    protocol = read_protocol('site_time_zones = {02 = "Asia/Kolkata"}' + PROTOCOL).protocol
    assert [protocol.zone(site).key for site in protocol.sites] == ["America/New_York", "Asia/Kolkata"]
