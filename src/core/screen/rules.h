#pragma once

namespace vrmom {

// The rules that protect a fit. bench/rules.R builds a copy of the package in
// which each can be switched off, to measure what it buys.
enum class Rule {
  kContradiction,
  kFault,
  kReversal,
  kDistance,
  kExcuse,
  kSpread,
  kGroup,
  kTypical,
  kLeash,
  kWideAnchor,
  kPoorStart
};

constexpr bool applies(Rule /*rule*/) { return true; }

}  // namespace vrmom
