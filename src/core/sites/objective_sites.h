#pragma once

#include <functional>
#include <optional>

#include "core/model/declaration.h"
#include "core/objective/objective.h"
#include "core/sites/partition.h"
#include "core/sites/sites.h"

namespace vrmom {

// Sites in this process that each have a baseline of their own.
class ObjectiveSites : public Sites {
 public:
  using Maker = std::function<std::unique_ptr<Objective>(const Rows&)>;

  ObjectiveSites(const Rows& rows, const Partition& partition, Maker make,
                 Declaration model, int threads);
  std::vector<Message> ask(const Request& request,
                           const Indices& asked) override;

 private:
  Maker make_;
  Declaration model_;
  int threads_;
  std::optional<GroupedRows> copy_;
  std::vector<Rows> rows_;
  std::vector<std::unique_ptr<Objective>> objectives_;  // made when first asked
};

}  // namespace vrmom
