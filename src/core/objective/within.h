#pragma once

#include "core/objective/rows.h"
#include "core/protocol/message.h"

namespace vrmom {

// A middling value of each column. It is one that occurs, so that a column
// which is constant at the site is exactly zero about it.
Vector own_center(const Rows& rows);

// The offset plus the centered columns times `theta`.
Vector linear_predictor(const Rows& rows, const Vector& center,
                        const Vector& theta);

// A message's curvature is a difference, whose first part has the diagonal
// `whole`. This clears what is left of it only by rounding.
void clear_rounding(const Vector& whole, const Vector& center,
                    Message& message);

}  // namespace vrmom
