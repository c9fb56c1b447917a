// linalg.cpp comes first, as it asks for more of Eigen.
#include "core/math/linalg.cpp"

#include "core/math/distributions.cpp"
#include "core/math/order.cpp"
