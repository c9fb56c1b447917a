#pragma once

// Eigen 3.3 prints thousands of lines of attribute warnings at install time
// unless it is included as a system header.
#pragma GCC system_header

// Threads split sites, never a matrix product, so sums keep one order.
#define EIGEN_DONT_PARALLELIZE
#include <Eigen/Core>
#ifdef VRMOM_DECOMPOSITIONS
#include <Eigen/Eigenvalues>
#endif
