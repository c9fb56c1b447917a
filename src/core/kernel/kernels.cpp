#include "core/kernel/kernels.h"

#include <cstdlib>
#include <string>

#include "core/kernel/lanes.h"
#include "core/kernel/product.h"

// GCC on Windows aligns the stack to 16 bytes and yet spills wide vectors with
// aligned moves (its bug 54412), so those kernels would crash there at random.
#if defined(__x86_64__) && !defined(_WIN32)
#define VRMOM_WIDE_KERNELS
#endif

// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are not expressions.
#define VRMOM_DEFINE_KERNELS(name, bytes, tile_width, target)                  \
  namespace name {                                                             \
  using Pack = double __attribute__((vector_size(bytes)));                     \
  using Bits = std::uint64_t __attribute__((vector_size(bytes)));              \
  using Wide = Lanes<Pack, Bits, tile_width>;                                  \
  target void predict(const Block& block, const double* theta, double* eta) {  \
    Wide::predict(block, theta, eta);                                          \
  }                                                                            \
  target void project(const Block& block, const double* values,                \
                      double* sums) {                                          \
    Wide::project(block, values, sums);                                        \
  }                                                                            \
  target void gram(const Block& block, const double* root, double* scratch,    \
                   double* sums) {                                             \
    Wide::gram(block, root, scratch, sums);                                    \
  }                                                                            \
  target void moments(const Block& block, const double* w, const double* c,    \
                      const double* d, double* sums) {                         \
    Wide::moments(block, w, c, d, sums);                                       \
  }                                                                            \
  target void product(const Strided& left, const Strided& right,               \
                      double* scratch, double* result, Count step,             \
                      bool lower) {                                            \
    Product<Pack, tile_width>::add(left, right, scratch, result, step, lower); \
  }                                                                            \
  target void exp(const double* values, Count count, double* result) {         \
    Wide::exp(values, count, result);                                          \
  }                                                                            \
  target double logistic(const double* y, const double* eta, Count count,      \
                         double* derivative, double* curvature) {              \
    return Wide::logistic(y, eta, count, derivative, curvature);               \
  }                                                                            \
  target Powers powers(const double* values, Count count, double origin) {     \
    return Wide::powers(values, count, origin);                                \
  }                                                                            \
  target void ties(const double* values, Count count, double low, double high, \
                   double* counts) {                                           \
    Wide::ties(values, count, low, high, counts);                              \
  }                                                                            \
  constexpr Kernels kTable = {#name,   predict, project,  gram,   moments,     \
                              product, exp,     logistic, powers, ties};       \
  }
// NOLINTEND(bugprone-macro-parentheses)

namespace vrmom {
namespace {

VRMOM_DEFINE_KERNELS(portable, 16, 2, )
#ifdef VRMOM_WIDE_KERNELS
VRMOM_DEFINE_KERNELS(avx2, 32, 3, __attribute__((target("avx2,fma"))))
VRMOM_DEFINE_KERNELS(avx512, 64, 4, __attribute__((target("avx512f,fma"))))
#endif

const Kernels& choose_kernels() {
#ifdef VRMOM_WIDE_KERNELS
  const char* const setting = std::getenv("VRMOM_KERNELS");
  const std::string asked = setting == nullptr ? "" : setting;
  if (asked != "portable" && __builtin_cpu_supports("avx2") &&
      __builtin_cpu_supports("fma")) {
    const bool widest = asked != "avx2" && __builtin_cpu_supports("avx512f");
    return widest ? avx512::kTable : avx2::kTable;
  }
#endif
  return portable::kTable;
}

}  // namespace

const Kernels& kernels() {
  static const Kernels& chosen = choose_kernels();
  return chosen;
}

}  // namespace vrmom
