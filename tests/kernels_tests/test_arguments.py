import numpy as np
import pytest

import kernels

CALLS = {
    kernels.chain_mean: {"count": 3, "biot": 1, "times": 1},
    kernels.slab_mean: {"n_biot": 1, "t_over_n": 1},
    kernels.slab_roots: {"n_biot": 1, "count": 1},
    kernels.characteristic_time: {"n_biot": 1, "count": 1},
    kernels.characteristic_time_small_biot: {"n_biot": 1, "count": 1},
    kernels.characteristic_time_large_biot: {"n_biot": 1, "count": 1},
    kernels.sphere_eigenvalues: {"count": 1, "order": 1},
    kernels.point_kernel: {"tau": 1},
    kernels.shell_kernel: {"tau": 1},
    kernels.periodic_response: {"b_bar": 0.1, "omega": 1},
    kernels.step_response: {"b_bar": 0.1, "tau": 1},
    kernels.impact_response: {"b_bar": 0.1, "omega": 1, "tau": 1},
    kernels.impact_response_as_printed: {"b_bar": 0.1, "omega": 1, "tau": 1},
    kernels.impact_ratio_as_printed: {"b_bar": 0.1, "omega": 1},
}


@pytest.mark.parametrize("function", CALLS)
def test_bad_values_are_named(function):
    for name in CALLS[function]:
        for bad in (-1, np.nan, "1", None, 1j, True, [[1], [1, 2]]):
            with pytest.raises(ValueError, match=name):
                function(**{**CALLS[function], name: bad})


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: kernels.chain_modes(2.5, 1), "whole number"),
        (lambda: kernels.chain_modes(10**12, 1), "1,000,000"),
        (lambda: kernels.chain_modes(2, [1, 2]), "one number"),
        (lambda: kernels.chain_modes(2, 1e308), "1e100"),
        (lambda: kernels.chain_modes(2, 1).shape(2), "0 to 1"),
        (lambda: kernels.point_kernel(0), "positive"),
        (lambda: kernels.step_response(2, 1), "at most 1"),
        (lambda: kernels.step_response([0.1, 0.01], [1, 2, 3]), "broadcast"),
        (lambda: kernels.impact_response_as_printed(0.1, 10, 1), "use impact_response"),
    ],
)
def test_refusals_give_the_way_out(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_large_contacts_warn_once_with_the_count():
    with pytest.warns(UserWarning, match="2 of 3") as caught:
        kernels.step_response([0.1, 0.2, 0.3], 1)
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize("shape", [(), (0,), (2, 3)])
def test_results_keep_the_shape_of_the_times(shape):
    t = np.ones(shape)
    results = [kernels.chain_mean(3, 1, t), kernels.slab_mean(1, t), kernels.characteristic_time(t)]
    results += [
        kernels.point_kernel(t),
        *kernels.impact_response(0.1, 1, t),
        *kernels.periodic_response(0.1, t),
    ]
    assert {result.shape for result in results} == {shape}
