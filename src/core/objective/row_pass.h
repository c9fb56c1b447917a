#pragma once

#include "core/objective/rows.h"
#include "core/protocol/message.h"

namespace vrmom {

// Makes a site's message in one pass, from rows that may come in parts. Rows
// that have clusters must come whole.
class RowPass {
 public:
  virtual ~RowPass() = default;
  virtual void add(const Rows& rows) = 0;
  virtual Message finish() = 0;
};

// The message, or `outside` if its sums are too large to send. Squares too
// small to hold are sent as zero.
Message sendable(Message message);

// From sums over the message's rows to means, in all but the matrices.
void divide_by_rows(Message& message);

}  // namespace vrmom
