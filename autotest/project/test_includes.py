"""The lint step refuses an include that points up the layers."""

import sys

import pytest

from support import ROOT, run


@pytest.mark.parametrize(
    ("folder", "include", "complaint"),
    [
        ("steps", '"array/array.h"', None),
        ("storage/hdf5", "<hdf5.h>", None),
        ("storage", "<hdf5.h>", "only storage/hdf5/"),
        ("steps", '"map/grid.h"', "steps/ may include only"),
        ("open", '"guard.h"', "open/ may include only"),
        ("product", '"storage/hdf5/api.h"', "only storage/"),
        ("open", "<gdal_priv.h>", "only driver/"),
        ("open", "<cpl_vsi.h>", None),
    ],
)
def test_an_include(tmp_path, folder, include, complaint):
    source = tmp_path / "src" / folder / "file.cpp"
    source.parent.mkdir(parents=True)
    source.write_text(f"#include {include}\n")
    script = ROOT / ".ci" / "check_includes.py"
    result = run(sys.executable, script, source.relative_to(tmp_path), cwd=tmp_path, check=False)
    assert result.returncode == (1 if complaint else 0)
    assert (complaint or "") in result.stderr
