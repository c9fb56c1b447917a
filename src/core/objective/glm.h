#pragma once

#include "core/loss/loss.h"
#include "core/objective/rows.h"
#include "core/protocol/message.h"
#include "core/protocol/request.h"

namespace vrmom {

// A site's message, in one pass over its rows. If `row_curvature` is given it
// receives each row's weighted curvature.
Message summarize(const Rows& rows, const Loss& loss, const Request& request,
                  Vector* row_curvature = nullptr);

// The message, or `outside` if its sums are too large to send.
Message sendable(Message message);

}  // namespace vrmom
