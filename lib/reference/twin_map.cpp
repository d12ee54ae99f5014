#include "reference/twin_map.hpp"

namespace qtarget::detail {
namespace {

/// One column of [E K]: where a boundary takes a unit input, along each eigenvector.
void apply_to_input(const Twin& twin, const Vector& eigenvalues, TwinState from, double backup,
                    Vector& target, Vector& auxiliary) {
  const bool has_auxiliary = twin.auxiliary != Auxiliary::none;
  target.resize(eigenvalues.size());
  auxiliary.resize(has_auxiliary ? eigenvalues.size() : 0);
  TwinState x;
  for (Eigen::Index i = 0; i < eigenvalues.size(); ++i) {
    // Uniform sampling of tabular features repeats one eigenvalue millions of times.
    if (i == 0 || eigenvalues[i] != eigenvalues[i - 1]) {
      x = from;
      twin.advance(x, eigenvalues[i], backup);
    }
    target[i] = x.target;
    if (has_auxiliary) auxiliary[i] = x.auxiliary;
  }
}

}  // namespace

TwinMap::TwinMap(const Twin& twin, const Vector& eigenvalues) : auxiliary(twin.auxiliary) {
  apply_to_input(twin, eigenvalues, {.target = 1}, 0, target_from_target, auxiliary_from_target);
  apply_to_input(twin, eigenvalues, {}, 1, target_from_backup, auxiliary_from_backup);
  if (auxiliary == Auxiliary::none) return;
  apply_to_input(twin, eigenvalues, {.auxiliary = 1}, 0, target_from_auxiliary,
                 auxiliary_from_auxiliary);
}

}  // namespace qtarget::detail
