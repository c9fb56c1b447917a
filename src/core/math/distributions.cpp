#include "core/math/distributions.h"

// The one R header in the core. It defines macros, so it comes last.
#include <Rmath.h>

namespace vrmom {

double normal_quantile(double probability) {
  return Rf_qnorm5(probability, 0, 1, 1, 0);
}

double normal_limit(double chance) { return Rf_qnorm5(chance, 0, 1, 0, 0); }

double t_limit(double chance, double degrees) {
  return Rf_qt(chance, degrees, 0, 0);
}

double chi_square_limit(double chance, double degrees) {
  return Rf_qchisq(chance, degrees, 0, 0);
}

}  // namespace vrmom
