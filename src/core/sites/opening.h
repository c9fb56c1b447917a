#pragma once

// Both ends of a first round that needs no parameter from the master.

#include <memory>

#include "core/model/declaration.h"
#include "core/protocol/opening.h"
#include "core/sites/sites.h"

namespace vrmom {

struct OpeningModel {
  Declaration model;
  bool trials;
};

// The opening of the only site in `site`. Its message is `outside` if no
// parameter was found at which the loss is finite.
Opening own_opening(Sites& site, const OpeningModel& opening);

// `sites`, with the start and the first round read off their openings.
std::unique_ptr<Sites> opened_sites(std::unique_ptr<Sites> sites,
                                    std::vector<MappedOpening> openings,
                                    const OpeningModel& model);

// Whether the openings' profiles can stand for those of the agreed columns:
// each such column is one of a site's own, or is zero there.
bool profiles_compare(const std::vector<MappedOpening>& openings);

}  // namespace vrmom
