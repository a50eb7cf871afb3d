"""The matrices here are too small to share out, so BLAS threads only fight over the cores."""

# These take effect only if set before NumPy is imported.
ONE_BLAS_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
