"""The parts of the H100 check that need no GPU compiler, which is too large for the tests."""

import pytest

from reliab.cli.gpu_studies import CHECKS
from scripts.compile_for_h100 import as_on_card, count_instructions

HLO = """\
%fused_add (p: f64[8]) -> f64[8] {
  ROOT %add = f64[8]{0} add(%p, %p), metadata={op_name="jit(f)/while/body/add"}
}
ENTRY %main {
  %a = f64[8]{0} fusion(%x), kind=kLoop, calls=%fused_add
  %b = (s64[], f64[8]{0}) while(%t), body=%f, backend_config={"known_trip_count":{"n":"7"}}
  %c = (s64[], f64[8]{0}) while(%b), condition=%more, body=%f
  %d = (f64[8]{0}) conditional(%i, %c, %c), branch_computations={%f, %g}
  ROOT %e = (f64[], f64[]) fusion(%d), kind=kInput, calls=%fused_reduce
}
"""


def test_a_loop_of_known_length_is_no_wait():
    assert count_instructions(HLO) == (2, 2)


@pytest.mark.slow
def test_the_recorded_calls_hold_every_sample_of_a_study():
    with as_on_card() as report:
        CHECKS["crude"].run("cpu", 30_000)
    assert sum(kernel.samples for kernel in report.kernels) == 30_000
