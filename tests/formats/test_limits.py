"""Small files that claim, or unpack to, more than the limits in docs/reference/limits.md."""

import gzip

import h5py
import numpy as np
import pytest
from helpers import refusal, write


def bomb(head, line, megabytes):
    """Members of a gzip file may follow each other, so one can be repeated."""
    return gzip.compress(head) + gzip.compress(line * (10**6 // len(line) + 1)) * megabytes


@pytest.mark.slow
@pytest.mark.parametrize(
    ("content", "limit"),
    [
        (bomb(b"", b"1.5\n", 5000), "128 MB"),
        (bomb(b"source,target\n", b"a,b\n", 5000), "128 MB"),
        (bomb(b"time_s,channel\n", b"0.5,1\n", 5000), "1000 MB"),
    ],
    ids=["numbers", "edges", "spikes"],
)
def test_a_compressed_file_is_refused_by_its_unpacked_size(content, limit):
    assert f"limit of {limit}" in refusal("analyze", write("x.csv.gz", content))


@pytest.mark.parametrize(
    "datasets",
    [
        {"spikes": 10**11, "sCount": 2},
        {"spikes": 2, "sCount": 10**11},
        {"spikes/v1/timestamps": 10**11, "spikes/v1/node_ids": 10**11},
        {"spikes/v1/timestamps": 2, "spikes/v1/node_ids": 10**11},
        {"units/spike_times": 10**11, "units/spike_times_index": 2, "units/id": 2},
        {"units/spike_times": 2, "units/spike_times_index": 10**11, "units/id": 2},
    ],
)
def test_a_huge_empty_dataset_is_refused_before_it_is_read(datasets):
    with h5py.File("x.h5", "w") as file:
        file.attrs.update({"nwb_version": "2.4.0"} if "units/id" in datasets else {})
        for name, size in datasets.items():
            file.create_dataset(name, (size,), "i8", chunks=True)
    assert "the limit is" in refusal("info", "x.h5")


def test_deep_nesting_is_refused():
    assert "nest" in refusal("validate", write("x.yaml", "a: " + "[" * 50_000 + "]" * 50_000))
    write("sweep/sweep.json", "[" * 100_000)
    assert "damaged" in refusal("status", "sweep")
    write("phy/params.py", "sample_rate = " + "(" * 50_000 + "1" + ")" * 50_000)
    for name in ("spike_times", "spike_clusters"):
        np.save(f"phy/{name}.npy", np.arange(3))
    assert "params.py" in refusal("info", "phy")


def test_xml_entities_cannot_expand():
    levels = "".join(f'<!ENTITY e{k} "{f"&e{k - 1};" * 10}">' for k in range(1, 10))
    content = f'<!DOCTYPE graphml [<!ENTITY e0 "x">{levels}]><graphml><graph><node id="&e9;"/>'
    assert "x.graphml" in refusal("analyze", write("x.graphml", content + "</graph></graphml>"))


def test_too_many_nodes_or_channels_are_refused():
    edges = "source,target\n" + "".join(f"{k},{k + 1}\n" for k in range(20_001))
    assert "20,002 nodes" in refusal("analyze", write("edges.csv", edges))
    spikes = "time_s,channel\n" + "".join(f"0.5,{k}\n" for k in range(20_001))
    assert "the limit is 20,000" in refusal("info", write("spikes.csv", spikes))
