"""The population engine: pure functions in 64-bit JAX, for fits, benchmarks and projections."""

import os

# Compiles each loop over years into one kernel, which runs about three times faster.
_ONE_KERNEL = "--xla_backend_extra_options=xla_cpu_small_while_loop_byte_threshold=10000000"
if _ONE_KERNEL not in os.environ.get("XLA_FLAGS", ""):
    os.environ["XLA_FLAGS"] = f"{os.environ.get('XLA_FLAGS', '')} {_ONE_KERNEL}".strip()

import jax  # noqa: E402

from stockpaper.files import cache_folder  # noqa: E402

jax.config.update("jax_enable_x64", True)
# Compiling takes longer than most of the work, so it is done once on each machine.
if jax.config.jax_compilation_cache_dir is None:
    jax.config.update("jax_compilation_cache_dir", str(cache_folder() / "compiled"))
    jax.config.update("jax_persistent_cache_min_compile_time_secs", 0.3)
