#include "stability/twin_blocks.hpp"

#include <algorithm>
#include <cmath>

#include "reference/twin_map.hpp"
#include "stability/outward_rounding.hpp"

namespace qtarget::detail {
namespace {

TwinBlock block_at(const TwinMap& map, Eigen::Index i, double gram) {
  if (map.auxiliary == Auxiliary::none) {
    return {{{{map.target_from_target[i], 0}, {0, 0}}}, {gram * map.target_from_backup[i], 0}};
  }
  return {{{{map.target_from_target[i], map.target_from_auxiliary[i]},
            {map.auxiliary_from_target[i], map.auxiliary_from_auxiliary[i]}}},
          {gram * map.target_from_backup[i], gram * map.auxiliary_from_backup[i]}};
}

double distance(const TwinBlock& a, const TwinBlock& b) {
  double sum = 0;
  for (int i = 0; i < 2; ++i) {
    sum += std::abs(a.state[i][0] - b.state[i][0]) + std::abs(a.state[i][1] - b.state[i][1]) +
           std::abs(a.backup[i] - b.backup[i]);
  }
  return sum;
}

}  // namespace

double TwinBlock::spectral_radius() const {
  const double half = std::abs(state[0][0] - state[1][1]) / 2;
  const double middle = std::abs(state[0][0] + state[1][1]) / 2;
  const double coupling = state[0][1] * state[1][0];
  const double product_error =
      4 * radius * (half + std::abs(state[0][1]) + std::abs(state[1][0]) + radius);
  const double by_real_roots =
      middle + std::sqrt(round_down(half * half + coupling - product_error));
  const double by_determinant = std::sqrt(round_down(
      std::abs(state[0][0] * state[1][1] - coupling) - product_error - 4 * radius * middle));
  return round_down(std::max(by_real_roots - 2 * radius, by_determinant));
}

std::vector<TwinBlock> twin_blocks(const Twin& twin, const Vector& eigenvalues,
                                   double eigenvalue_error) {
  const Vector moved = eigenvalues * (1 + eigenvalue_error);
  const TwinMap map(twin, eigenvalues);
  const TwinMap nearby(twin, moved);
  std::vector<TwinBlock> all(eigenvalues.size());
  for (Eigen::Index i = 0; i < eigenvalues.size(); ++i) {
    all[i] = block_at(map, i, eigenvalues[i]);
    all[i].radius = round_up(2 * distance(all[i], block_at(nearby, i, moved[i])) +
                             rounding_error(14) * (1 + distance(all[i], {})));
  }
  return all;
}

}  // namespace qtarget::detail
