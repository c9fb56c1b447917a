#define VRMOM_DECOMPOSITIONS
#include "core/math/distributions.cpp"
#include "core/math/linalg.cpp"
#include "core/math/order.cpp"
