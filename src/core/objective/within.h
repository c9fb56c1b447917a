#pragma once

#include "core/objective/design.h"
#include "core/protocol/message.h"

namespace vrmom {

// A middling value of each column. It is one that occurs, so that a column
// which is constant at the site is exactly zero about it. Coded columns keep
// their zeros.
Vector own_center(const Rows& rows);

// A message's curvature is a difference, whose first part has the diagonal
// `whole`. This clears what is left of it only by rounding.
void clear_rounding(const Vector& whole, const Vector& center,
                    Message& message);

// At an infinite intercept the rows are fitted exactly, whatever the slopes.
void clear_information(Message& message);

}  // namespace vrmom
