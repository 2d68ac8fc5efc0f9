"""Each core runs tests of its own, so the process is set up as the command's workers are."""

import os

from rmtforensics.batch.cores import ONE_BLAS_THREAD
from rmtforensics.batch.serving import keep_freed_memory

os.environ.update(ONE_BLAS_THREAD, OMP_NUM_THREADS="1", MAGICK_THREAD_LIMIT="1", OPENCV_FOR_THREADS_NUM="1")
# Hundreds of tests start the command, which would otherwise compile its modules each time.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
keep_freed_memory()
