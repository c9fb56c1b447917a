#pragma once

#include <optional>

#include "core/loss/loss.h"
#include "core/objective/design.h"
#include "core/objective/row_pass.h"
#include "core/protocol/request.h"

namespace vrmom {

// The pass of a `Loss`.
class Pass : public RowPass {
 public:
  Pass(const Loss& loss, const Request& request)
      : loss_(loss), request_(request) {}

  void add(const Rows& rows) override { add(rows, nullptr); }
  // If `row_curvature` is given it receives each row's weighted curvature.
  void add(const Rows& rows, double* row_curvature);
  Message finish() override;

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

}  // namespace vrmom
