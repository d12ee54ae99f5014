#include "stability/decaying_steps.hpp"

#include <cmath>

#include "reference/twin_map.hpp"

namespace qtarget::detail {

bool decay_only_relaxes(const Agent& agent, const Vector& eigenvalues) {
  // The two sides take a few operations each, so if their formulas are equal, they agree to well
  // within this share of their size.
  constexpr double agreement_tolerance = 1e-12;
  const TwinMap first(agent.twin(), eigenvalues);
  if (first.auxiliary != Auxiliary::none) return false;
  for (const double factor : {0.9, 0.5, 0.1, 1e-3, 1e-6}) {
    const TwinMap later(agent.twin(factor), eigenvalues);
    for (Eigen::Index i = 0; i < eigenvalues.size(); ++i) {
      const double gain = factor * first.target_from_backup[i];
      const double kept = 1 - factor + factor * first.target_from_target[i];
      if (!(std::abs(later.target_from_backup[i] - gain) <= agreement_tolerance * std::abs(gain) &&
            std::abs(later.target_from_target[i] - kept) <=
                agreement_tolerance * (1 + std::abs(kept)))) {
        return false;
      }
    }
  }
  return true;
}

}  // namespace qtarget::detail
