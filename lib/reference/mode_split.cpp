#include "reference/mode_split.hpp"

#include <cmath>
#include <utility>

namespace qtarget::detail {

ModeSplit split_modes(Matrix rows, Index actions, const Vector& tau) {
  const double count = actions;
  Matrix means(rows.rows(), tau.size());
  for (Eigen::Index s = 0; s < tau.size(); ++s) {
    auto block = rows.middleCols(s * actions, actions);
    means.col(s) = block.rowwise().sum() / count;
    block.colwise() -= means.col(s);
    block *= std::sqrt(tau(s) * (1 - 1 / count));
  }
  return {std::move(means), std::move(rows)};
}

}  // namespace qtarget::detail
