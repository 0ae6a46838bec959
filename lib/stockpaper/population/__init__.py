"""The population engine: pure functions in 64-bit JAX, for fits, benchmarks and projections."""

import os

_FLAGS = [
    # Compiles each loop over years into one kernel, which runs about three times faster.
    "--xla_backend_extra_options=xla_cpu_small_while_loop_byte_threshold=10000000",
    # The matrices are too small to share among threads; whole chains and draws are shared instead.
    "--xla_cpu_multi_thread_eigen=false",
]
_given = os.environ.get("XLA_FLAGS", "").split()
os.environ["XLA_FLAGS"] = " ".join([flag for flag in _FLAGS if flag not in _given] + _given)

import jax  # noqa: E402

from stockpaper.files import cache_folder  # noqa: E402

jax.config.update("jax_enable_x64", True)
# Compiling takes longer than most of the work, so it is done once on each machine.
if jax.config.values["jax_compilation_cache_dir"] is None:
    jax.config.update("jax_compilation_cache_dir", str(cache_folder() / "compiled"))
    jax.config.update("jax_persistent_cache_min_compile_time_secs", 0.3)
