#pragma once

#include "core/types.h"

namespace vrmom {

// VRMOM's efficiency against the mean with `levels` (the paper's K) levels.
double efficiency(double levels);

// The paper's matrix C for rows of covariance `sigma`. One level gives C_MOM.
Matrix limit_covariance(const Matrix& sigma, double levels);

// The paper's h: (C_MOM - C) / pi at correlation sin(angle) and K = Inf.
double covariance_gain(double angle);

}  // namespace vrmom
