#pragma once

#include <optional>

#include "core/loss/loss.h"
#include "core/objective/design.h"
#include "core/protocol/message.h"
#include "core/protocol/request.h"

namespace vrmom {

// Makes a site's message in one pass, from rows that may come in parts.
class Pass {
 public:
  Pass(const Loss& loss, const Request& request)
      : loss_(loss), request_(request) {}

  // If `row_curvature` is given it receives each row's weighted curvature.
  void add(const Rows& rows, double* row_curvature = nullptr);
  Message finish();

 private:
  class BlockLoss;

  const Loss& loss_;
  const Request& request_;
  std::optional<Design> all_;
  std::optional<Design> active_;
  Message sums_;
  Design::Gram curvature_;
  Design::Gram spread_;
  std::vector<double> residuals_;
};

Message summarize(const Rows& rows, const Loss& loss, const Request& request);

// The message, or `outside` if its sums are too large to send.
Message sendable(Message message);

}  // namespace vrmom
