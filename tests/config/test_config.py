import json

import jsonschema
import pytest
import yaml
from helpers import ROOT, ok, refusal, table, write

import braindev
from braindev.models.registry import MODELS

CLEAN = "model: hartley\nsteps: 1000\nplasticity:\n  a_p: 0.45\n  tau_l: 90\n"


def load(content):
    return braindev.load_config(write("c.yaml", content)).to_dict()


@pytest.mark.parametrize("text", ["5e6", "5.0e6", "5_000_000", "5E+06", "'5000000'", "05000000"])
def test_five_million_in_any_spelling(text):
    assert load(f"steps: {text}")["steps"] == 5_000_000


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        ("# µV\n" + CLEAN).encode("cp1252"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("a_p", "A_P").replace("tau_l", "tau_L"),
        CLEAN.replace("tau_l", "τ_L"),
        CLEAN.upper(),
        CLEAN.replace("  ", "\xa0\xa0"),
        "steps: 1000\nplasticity.a_p: 0.45\nplasticity: {tau-l: 90}\ninput:\n",
    ],
)
def test_another_way_of_saving_gives_the_same_config(content):
    assert load(content) == load(CLEAN)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("seed: 1\nsteps: 5\nseed: 2\n", "seed is given twice, on line 1 and on line 3"),
        ("plasticity:\n  a_p: 1\n  A_P: 2\n", "a_p is given twice, on line 2 and on line 3"),
        ("input:\n  hurst: 0,7\n", "line 2: input.hurst = '0,7' has a decimal comma. Write 0.7"),
        ("input: {hurst: 0,7}\n", "has a decimal comma. Write 0.7"),
        ("steps: 5,000,000", "Write 5000000"),
        ("input:\n\thurst: 0.7\n", "line 2: YAML does not allow a tab"),
        ("input: {hurst: .nan}", "must be a finite number"),
        ("", "is empty"),
        ("# nothing\n", "is empty"),
        ("- 1\n- 2\n", "is not a config"),
        ("plasticity: {tau: 10:50}", "'10:50' is a range"),
        ("plasticity: {tau: 1:10:2}", "'1:10:2' is a range"),
        ("input: {hurts: 0.7}", "Did you mean input.hurst?"),
        ("hurst: 0.7", "Did you mean input.hurst?"),
        ("input: 0.7", "input is a section"),
        ("input: {hurst: 1.5}", "input.hurst = '1.5' must be less than 1"),
        ("input: {hurst: }", "input.hurst has no value"),
        ("steps: 1.5", "must be a whole number"),
        ("input: {shuffle: perhaps}", "must be true or false"),
        ("neuron: {v_reset: -50}", "must be below neuron.v_threshold"),
        ("record: {snapshot_every: 1}", "Raise it to at least 50"),
        ("model: hodgkin", "there is no model 'hodgkin'"),
        ("input: {ibi_file: gone.txt}", "line 1: input.ibi_file: gone.txt: no such file"),
        ("a: " + "[" * 5000, "nested more than 8 levels"),
        ("a: &a {b: *a}", "nested too deeply"),
        ("#" * 300_000, "larger than the limit"),
        (b"\x00\x01\x02\x03" * 50, "is not a text file"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_bad_config_gets_a_message_that_names_the_cause(content, message):
    said = refusal("validate", write("c.yaml", content))
    assert "c.yaml" in said
    assert message in said


def test_aliases_cannot_expand_without_end():
    levels = [
        f"l{k}: &l{k} {{{', '.join(f'k{j}: *l{k - 1}' for j in range(50))}}}" for k in range(1, 7)
    ]
    assert "too many keys" in refusal("validate", "-", stdin="\n".join(["l0: &l0 1", *levels]))


def test_set_overrides_the_file_and_is_named_in_errors():
    assert table("validate", "-", "--set", "STEPS=2e3", stdin=CLEAN).steps[0] == 2000
    assert "--set: steps = '-1'" in refusal("validate", "-", "--set", "steps=-1", stdin=CLEAN)
    assert "expected KEY=VALUE" in refusal("validate", "-", "--set", "steps", stdin=CLEAN)


def test_a_key_without_effect_is_warned_of():
    warning = ok("validate", "-", stdin="input: {reorder: true}").stderr
    assert "input.reorder has no effect" in warning


def test_a_run_too_large_for_memory_is_refused_before_it_starts(monkeypatch):
    monkeypatch.setattr("braindev.runs.runner.memory_bytes", lambda: 10**9)
    large = "network: {neurons: 20000}"
    assert "there is only 1.0 GB" in refusal("simulate", "-", "-o", "r.h5", stdin=large)
    assert "there is only 1.0 GB" in ok("validate", "-", stdin=large).stderr


@pytest.mark.parametrize("model", MODELS.names())
def test_init_gives_every_key_at_its_default_with_a_description(model):
    text = ok("init", model).stdout
    defaults = MODELS.get(model).spec_type(model=model)
    assert load(text) == defaults.flat()
    for key, field in defaults.fields_by_key():
        assert field.description
        assert f"{key.rpartition('.')[2]}: " in text


@pytest.mark.parametrize("model", MODELS.names())
def test_shipped_config_and_schema_are_what_init_prints(model):
    modeline, _, rest = (ROOT / "configs" / f"{model}.yaml").read_text("utf-8").partition("\n")
    assert modeline.endswith(f"$schema={model}.schema.json")
    assert rest == ok("init", model).stdout
    schema = json.loads((ROOT / "configs" / f"{model}.schema.json").read_text("utf-8"))
    assert schema == json.loads(ok("init", model, "--schema").stdout)
    jsonschema.validate(yaml.safe_load(rest), schema)


def test_schema_accepts_what_people_type_and_rejects_mistakes():
    schema = json.loads(ok("init", "hartley", "--schema").stdout)
    validator = jsonschema.Draft202012Validator(schema)
    assert validator.is_valid(yaml.safe_load("steps: 5e6\ninput: {hurst: 0.7}"))
    for wrong in ("input: {hurts: 0.7}", "input: {hurst: 2}", "steps: many"):
        assert not validator.is_valid(yaml.safe_load(wrong))
