// The measurement errors are serially correlated.
@#include "noisy.inc"
options_.partialinfo.error_ar = {'d', 0; 0.2, 0};
