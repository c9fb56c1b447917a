#pragma once

#include <cmath>
#include <cstdint>
#include <cstring>

#include "core/kernel/kernels.h"

// Inlined into each caller, so that it is compiled for the caller's target.
#define VRMOM_INLINE static inline __attribute__((always_inline))
#define VRMOM_UNROLL _Pragma("GCC unroll 8")

namespace vrmom {

// The kernels over a vector type `Pack` and its integer twin `Bits`. Vectors
// are passed by reference: by value their ABI depends on the target.
template <typename Pack, typename Bits, int kTileWidth>
struct Lanes {
  static constexpr Count kLanes = sizeof(Pack) / sizeof(double);
  static constexpr int kTileHeight = 4;

  VRMOM_INLINE void load(Pack& to, const double* from) {
    std::memcpy(&to, from, sizeof(Pack));
  }
  VRMOM_INLINE void store(double* to, const Pack& from) {
    std::memcpy(to, &from, sizeof(Pack));
  }
  VRMOM_INLINE void fetch(const double* value) {
    __builtin_prefetch(value, 0, 2);
  }
  VRMOM_INLINE double total(const Pack& pack) {
    double parts[kLanes];
    store(parts, pack);
    VRMOM_UNROLL
    for (Count half = kLanes / 2; half > 0; half /= 2) {
      VRMOM_UNROLL
      for (Count i = 0; i < half; ++i) parts[i] += parts[i + half];
    }
    return parts[0];
  }

  template <int kColumns>
  VRMOM_INLINE void predict_columns(const Block& block, Count first,
                                    const double* theta, double* eta) {
    const double* x[kColumns];
    const double* ahead[kColumns];
    Pack center[kColumns];
    Pack slope[kColumns];
    VRMOM_UNROLL
    for (int k = 0; k < kColumns; ++k) {
      x[k] = block.columns[first + k];
      ahead[k] = block.ahead == nullptr ? x[k] : block.ahead[first + k];
      center[k] = Pack{} + block.center[first + k];
      slope[k] = Pack{} + theta[first + k];
    }
    const Count rows = block.rows;
    Count i = 0;
    for (; i + kLanes <= rows; i += kLanes) {
      Pack sum;
      load(sum, eta + i);
      VRMOM_UNROLL
      for (int k = 0; k < kColumns; ++k) {
        Pack value;
        load(value, x[k] + i);
        fetch(ahead[k] + i);
        sum += (value - center[k]) * slope[k];
      }
      store(eta + i, sum);
    }
    for (; i < rows; ++i) {
      for (int k = 0; k < kColumns; ++k) {
        eta[i] += (x[k][i] - center[k][0]) * slope[k][0];
      }
    }
  }

  VRMOM_INLINE void predict(const Block& block, const double* theta,
                            double* eta) {
    Count k = 0;
    for (; k + 4 <= block.width; k += 4) {
      predict_columns<4>(block, k, theta, eta);
    }
    for (; k < block.width; ++k) predict_columns<1>(block, k, theta, eta);
  }

  template <int kColumns>
  VRMOM_INLINE void project_columns(const Block& block, Count first,
                                    const double* values, double* sums) {
    const double* const* x = block.columns + first;
    const double* center = block.center + first;
    Pack sum[kColumns] = {};
    Count i = 0;
    for (; i + kLanes <= block.rows; i += kLanes) {
      Pack factor;
      load(factor, values + i);
      VRMOM_UNROLL
      for (int k = 0; k < kColumns; ++k) {
        Pack value;
        load(value, x[k] + i);
        sum[k] += (value - center[k]) * factor;
      }
    }
    VRMOM_UNROLL
    for (int k = 0; k < kColumns; ++k) {
      double rest = 0;
      for (Count j = i; j < block.rows; ++j) {
        rest += (x[k][j] - center[k]) * values[j];
      }
      sums[first + k] += total(sum[k]) + rest;
    }
  }

  VRMOM_INLINE void project(const Block& block, const double* values,
                            double* sums) {
    Count k = 0;
    for (; k + 4 <= block.width; k += 4) {
      project_columns<4>(block, k, values, sums);
    }
    for (; k < block.width; ++k) project_columns<1>(block, k, values, sums);
  }

  template <typename Value>
  VRMOM_INLINE void add_moments(const Value& x, const Value& w, const Value& c,
                                const Value& d, Value* sums) {
    sums[0] += w * x;
    sums[1] += w * x * x;
    sums[2] += c * x;
    sums[3] += c * x * x;
    sums[4] += (d * x) * (d * x);
  }

  VRMOM_INLINE void moments(const Block& block, const double* w,
                            const double* c, const double* d, double* sums) {
    for (Count k = 0; k < block.width; ++k, sums += kMomentSums) {
      const double* const x = block.columns[k];
      Pack packs[5] = {};
      Count i = 0;
      for (; i + kLanes <= block.rows; i += kLanes) {
        Pack values[4];
        load(values[0], x + i);
        load(values[1], w + i);
        load(values[2], c + i);
        load(values[3], d + i);
        values[0] -= block.center[k];
        add_moments(values[0], values[1], values[2], values[3], packs);
      }
      VRMOM_UNROLL
      for (int m = 0; m < 5; ++m) sums[m] += total(packs[m]);
      for (; i < block.rows; ++i) {
        add_moments(x[i] - block.center[k], w[i], c[i], d[i], sums);
      }
    }
  }

  VRMOM_INLINE void pack_column(const double* x, double center,
                                const double* root, Count rows, double* to) {
    Count i = 0;
    for (; i + kLanes <= rows; i += kLanes) {
      Pack value;
      Pack factor;
      load(value, x + i);
      load(factor, root + i);
      value = (value - center) * factor;
      store(to + i, value);
    }
    for (; i < rows; ++i) to[i] = (x[i] - center) * root[i];
    for (; i % kLanes != 0; ++i) to[i] = 0;
  }

  // One tile of the Gram matrix, held in registers down the whole block.
  VRMOM_INLINE void gram_tile(const double* packed, Count rows, Count width,
                              Count row, Count column, const double* ahead,
                              double* sums) {
    Pack tile[kTileHeight][kTileWidth] = {};
    const double* const down = packed + row * kPackStride;
    const double* const across = packed + column * kPackStride;
    for (Count i = 0; i < rows; i += kLanes) {
      fetch(ahead + i);
      Pack right[kTileWidth];
      VRMOM_UNROLL
      for (int b = 0; b < kTileWidth; ++b) {
        load(right[b], across + b * kPackStride + i);
      }
      VRMOM_UNROLL
      for (int a = 0; a < kTileHeight; ++a) {
        Pack left;
        load(left, down + a * kPackStride + i);
        VRMOM_UNROLL
        for (int b = 0; b < kTileWidth; ++b) tile[a][b] += left * right[b];
      }
    }
    VRMOM_UNROLL
    for (int a = 0; a < kTileHeight; ++a) {
      VRMOM_UNROLL
      for (int b = 0; b < kTileWidth; ++b) {
        if (row + a <= column + b && column + b < width) {
          sums[(column + b) * width + row + a] += total(tile[a][b]);
        }
      }
    }
  }

  VRMOM_INLINE void gram(const Block& block, const double* root,
                         double* scratch, double* sums) {
    // Start on a cache line, so that no load straddles two.
    double* const packed =
        scratch + (8 - reinterpret_cast<std::uintptr_t>(scratch) / 8 % 8) % 8;
    for (Count k = 0; k < block.width; ++k) {
      pack_column(block.columns[k], block.center[k], root, block.rows,
                  packed + k * kPackStride);
    }
    // A tile lasts about as long as a column takes to arrive, so each fetches
    // one.
    Count fetched = block.ahead == nullptr ? block.width : 0;
    for (Count row = 0; row < block.width; row += kTileHeight) {
      for (Count column = row; column < block.width; column += kTileWidth) {
        const double* const next =
            fetched < block.width ? block.ahead[fetched++] : packed;
        gram_tile(packed, block.rows, block.width, row, column, next, sums);
      }
    }
    // Few columns outnumber their tiles.
    for (; fetched < block.width; ++fetched) {
      for (Count i = 0; i < block.rows; i += 8) fetch(block.ahead[fetched] + i);
    }
  }

  // exp(x) = 2^n exp(r) with |r| <= log(2) / 2, to about one unit in the last
  // place. Right for |x| <= 708 only.
  VRMOM_INLINE void exp_in_range(Pack& x) {
    constexpr double kRounder = 6755399441055744.0;  // 1.5 * 2^52
    const Pack shifted = x * 1.4426950408889634 + kRounder;
    const Pack n = shifted - kRounder;
    const Pack r = (x - n * 0.6931471803691238) - n * 1.9082149292705877e-10;
    constexpr double kFactorials[] = {
        479001600, 39916800, 3628800, 362880, 40320, 5040, 720,
        120,       24,       6,       2,      1,     1};
    Pack series = Pack{} + 1.0 / 6227020800.0;
    _Pragma("GCC unroll 13") for (const double factorial : kFactorials) series =
        series * r + 1 / factorial;
    Bits bits;
    std::memcpy(&bits, &shifted, sizeof(Pack));
    bits = (bits + 1023) << 52;
    std::memcpy(&x, &bits, sizeof(Pack));
    x *= series;
  }

  VRMOM_INLINE void exp(const double* values, Count count, double* result) {
    Pack fourth = {};
    Count i = 0;
    for (; i + kLanes <= count; i += kLanes) {
      Pack x;
      load(x, values + i);
      fourth += (x * x) * (x * x);
      exp_in_range(x);
      store(result + i, x);
    }
    // A small sum of fourth powers proves that every value was in range.
    if (!(total(fourth) < 2.5e11)) i = 0;
    for (; i < count; ++i) result[i] = std::exp(values[i]);
  }

  VRMOM_INLINE double logistic(const double* y, const double* eta, Count count,
                               double* derivative, double* curvature) {
    // Each factor is in (1, 2], so a block's product cannot overflow, and one
    // logarithm serves for all its rows.
    Pack product = Pack{} + 1;
    Pack linear = {};
    Pack fourth = {};
    Count i = 0;
    for (; i + kLanes <= count; i += kLanes) {
      Pack x;
      Pack response;
      load(x, eta + i);
      load(response, y + i);
      fourth += (x * x) * (x * x);
      Bits sign;
      std::memcpy(&sign, &x, sizeof(Pack));
      sign = (sign >> 63 << 63) | 0x3FF0000000000000U;
      Pack side;  // +1 or -1, as x
      std::memcpy(&side, &sign, sizeof(Pack));
      Pack odds = -side * x;
      exp_in_range(odds);
      const Pack likely = 1 / (1 + odds);
      const Pack miss = (side + 1) / 2 - response;
      product *= 1 + odds;
      linear += miss * x;
      const Pack slope = miss - side * odds * likely;
      const Pack bend = odds * likely * likely;
      store(derivative + i, slope);
      store(curvature + i, bend);
    }
    double factors = 1;
    double sum = 0;
    if (total(fourth) < 2.5e11) {
      for (Count lane = 0; lane < kLanes; ++lane) factors *= product[lane];
      sum = total(linear);
    } else {
      i = 0;
    }
    for (; i < count; ++i) {
      const double side = std::copysign(1.0, eta[i]);
      const double odds = std::exp(-std::abs(eta[i]));
      const double miss = (side + 1) / 2 - y[i];
      factors *= 1 + odds;
      sum += miss * eta[i];
      derivative[i] = miss - side * odds / (1 + odds);
      curvature[i] = odds / ((1 + odds) * (1 + odds));
    }
    return sum + std::log(factors);
  }

  VRMOM_INLINE void add_powers(Pack& x, double origin, Pack* sums, Pack& low,
                               Pack& high) {
    low = x < low ? x : low;
    high = x > high ? x : high;
    x -= origin;
    const Pack squared = x * x;
    sums[0] += x;
    sums[1] += squared;
    sums[2] += squared * x;
    sums[3] += squared * squared;
  }

  VRMOM_INLINE Powers powers(const double* values, Count count, double origin) {
    // Two sets of sums, so that one is worked on while the other waits.
    Pack sums[4] = {};
    Pack more[4] = {};
    Pack low = Pack{} + origin;
    Pack high = low;
    Count i = 0;
    for (; i + 2 * kLanes <= count; i += 2 * kLanes) {
      Pack x;
      load(x, values + i);
      add_powers(x, origin, sums, low, high);
      load(x, values + i + kLanes);
      add_powers(x, origin, more, low, high);
    }
    VRMOM_UNROLL
    for (int k = 0; k < 4; ++k) sums[k] += more[k];
    for (; i < count; i += kLanes) {
      double rest[kLanes];
      for (Count lane = 0; lane < kLanes; ++lane) {
        rest[lane] = i + lane < count ? values[i + lane] : origin;
      }
      Pack x;
      load(x, rest);
      add_powers(x, origin, sums, low, high);
    }
    Powers result{
        {total(sums[0]), total(sums[1]), total(sums[2]), total(sums[3])},
        origin,
        origin};
    for (Count lane = 0; lane < kLanes; ++lane) {
      if (low[lane] < result.low) result.low = low[lane];
      if (high[lane] > result.high) result.high = high[lane];
    }
    return result;
  }

  VRMOM_INLINE void ties(const double* values, Count count, double low,
                         double high, double* counts) {
    // Whole numbers add more quickly than doubles.
    decltype(Pack{} == Pack{}) lows = {};
    auto highs = lows;
    Count i = 0;
    for (; i + kLanes <= count; i += kLanes) {
      Pack x;
      load(x, values + i);
      lows = x == low ? lows + 1 : lows;
      highs = x == high ? highs + 1 : highs;
    }
    counts[0] = counts[1] = 0;
    for (Count lane = 0; lane < kLanes; ++lane) {
      counts[0] += static_cast<double>(lows[lane]);
      counts[1] += static_cast<double>(highs[lane]);
    }
    for (; i < count; ++i) {
      counts[0] += values[i] == low ? 1 : 0;
      counts[1] += values[i] == high ? 1 : 0;
    }
  }
};

}  // namespace vrmom
