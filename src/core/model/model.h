#pragma once

#include "core/loss/constants.h"
#include "core/model/declaration.h"
#include "core/sites/partition.h"
#include "core/sites/sites.h"

namespace vrmom {

// What a model must know of the agreed design.
struct Layout {
  Index columns = 0;
  bool intercept = false;  // the first column is all ones
  Index categories = 0;    // of the response, if it has levels
  bool clustered = false;
};

struct ModelSpec {
  LossSpec family;
  std::string response;  // the family whose values the response takes
  bool site_intercepts = false;
  std::shared_ptr<const Loss> given_loss;  // in place of the family's
  Layout layout;
  bool random_effects = false;
  Vector merged{};  // see MergedModel

  std::shared_ptr<const Loss> row_loss() const {
    return given_loss ? given_loss : make_loss(family);
  }
};

class Model {
 public:
  virtual ~Model() = default;
  virtual Declaration declare() const = 0;
  // Sites that answer from `rows`, which must outlive them. Throws if the rows
  // lack a field that the model needs.
  virtual std::unique_ptr<Sites> sites(const Rows& rows,
                                       const Partition& partition,
                                       int threads) const = 0;
};

// A model whose sites' messages gain what does not depend on the parameter: the
// count of clusters and, with a profile, its constants and categories.
class TalliedModel : public Model {
 public:
  std::unique_ptr<Sites> sites(const Rows& rows, const Partition& partition,
                               int threads) const final;

 private:
  virtual std::unique_ptr<Sites> answering_sites(const Rows& rows,
                                                 const Partition& partition,
                                                 int threads) const = 0;
  virtual RowConstants constants() const { return {}; }
};

// Throws unless each response is one of 0, ..., count - 1.
void check_categories(const Rows& rows, Index count);

std::unique_ptr<Model> make_model(const ModelSpec& spec);

}  // namespace vrmom
