#include "stability/family_builder.hpp"

#include <algorithm>
#include <cmath>

#include "qtarget/detail/twin_formulas.hpp"
#include "stability/outward_rounding.hpp"
#include "stability/twin_blocks.hpp"

namespace qtarget::detail {
namespace {

/// The error of a polyline is computed in plain floating point. This margin is far above its
/// rounding.
constexpr double slack_margin = 1.001;

}  // namespace

FamilyBuilder::FamilyBuilder(const Projection& projection)
    : projection_(projection), roots_(projection.gram().eigenvalues().cwiseSqrt()) {
  const Index actions = projection.model().actions();
  const auto& reached = projection.reached();
  const Vector scale = roots_.cwiseInverse();
  const Matrix inflow = scale.asDiagonal() * projection.inflow();
  const Matrix rows = scale.asDiagonal() * projection.rows();
  inflow_.resize(roots_.size(), std::ssize(reached));
  rows_.resize(roots_.size(), std::ssize(reached) * actions);
  for (Index s = 0; s < std::ssize(reached); ++s) {
    inflow_.col(s) = inflow.col(reached[s]);
    double longest = 0;
    for (Index a = 0; a < actions; ++a) {
      rows_.col(s * actions + a) = rows.col(reached[s] * actions + a);
      longest = std::max(longest, rows_.col(s * actions + a).norm());
    }
    jacobian_norm_ += inflow_.col(s).norm() * longest;
  }

  // In exact arithmetic G would be the identity in these coordinates. Its distance from the
  // identity measures the error of the eigendecomposition, and is taken four times to be safe.
  Matrix defect = product(rows, view_of(projection.distribution()).asDiagonal() * rows.transpose());
  defect.diagonal().array() -= 1;
  const double spread = projection.gram().diagonal() ? 1 : roots_.maxCoeff() / roots_.minCoeff();
  relative_error_ = 4 * defect.norm() +
                    rounding_error(projection.features().size() * spread +
                                   std::sqrt(static_cast<double>(projection.model().outcomes())));
  jacobian_norm_ *= 1 + relative_error_;
}

Family FamilyBuilder::without_branches(Auxiliary auxiliary) const {
  const auto m = roots_.size();
  const auto n = auxiliary == Auxiliary::none ? m : 2 * m;
  Family family{
      {}, inflow_, rows_, projection_.model().actions(), Matrix::Zero(n, m), Matrix::Zero(m, n)};
  for (Eigen::Index i = 0; i < m; ++i) {
    family.entry(i, i) = roots_(i);
    if (auxiliary == Auxiliary::online) family.entry(m + i, i) = roots_(i);
    family.exit(i, i) = 1 / roots_(i);
  }
  return family;
}

Family::Branch FamilyBuilder::branch(const Twin& twin) const {
  const auto m = roots_.size();
  const int width = twin.auxiliary == Auxiliary::none ? 1 : 2;
  Family::Branch result{Matrix::Zero(width * m, width * m), Matrix::Zero(width * m, m)};
  const auto all = twin_blocks(twin, projection_.gram().eigenvalues(), relative_error_);
  double radius = 0;
  for (Eigen::Index i = 0; i < m; ++i) {
    for (int row = 0; row < width; ++row) {
      result.gain(row * m + i, i) = all[i].backup[row];
      for (int column = 0; column < width; ++column) {
        result.base(row * m + i, column * m + i) = all[i].state[row][column];
      }
    }
    radius = std::max(radius, all[i].radius);
  }
  const double gain = result.gain.cwiseAbs().maxCoeff();
  result.radius =
      round_up(width * (radius + 2 * relative_error_ * std::max(gain, 1.0)) * (1 + jacobian_norm_));
  return result;
}

Family FamilyBuilder::of(const std::vector<Twin>& twins) const {
  Family family = without_branches(twins.front().auxiliary);
  for (const Twin& twin : twins) family.branches.push_back(branch(twin));
  return family;
}

Family FamilyBuilder::of_periods(double alpha, const std::vector<double>& periods) const {
  Family family = without_branches(Auxiliary::none);
  for (const double period : periods) {
    family.branches.push_back(branch(periodic_target(alpha, period)));
    family.branches.back().period = period;
  }
  return family;
}

Family FamilyBuilder::of_all_periods(double alpha, std::size_t most) const {
  const Polyline polyline = period_polyline(alpha, projection_.gram().eigenvalues(), most);
  std::vector<double> periods;
  for (const auto& point : polyline) periods.push_back(point.first);
  return with_slack(of_periods(alpha, periods), polyline);
}

Family FamilyBuilder::of_all_lambdas(double alpha, double from, double to,
                                     std::size_t branches) const {
  const Polyline polyline =
      lambda_polyline(alpha, projection_.gram().eigenvalues(), from, to, branches);
  std::vector<Twin> twins;
  for (const auto& point : polyline) twins.push_back(lambda_target(alpha, point.first));
  return with_slack(of(twins), polyline);
}

/// Gives each branch the slack that covers the polyline's error. An error in D moves a mode by at
/// most ‖I − B_π‖ times as much.
Family FamilyBuilder::with_slack(Family family, const Polyline& polyline) const {
  auto each = family.branches.begin();
  for (const auto& point : polyline)
    (each++)->slack = slack_margin * point.second * (1 + jacobian_norm_);
  return family;
}

ModeChoice FamilyBuilder::choice_of(const Policy& policy) const {
  ModeChoice result;
  for (const Index state : projection_.reached()) result.policy.push_back(policy[state]);
  return result;
}

Matrix FamilyBuilder::to_weights() const {
  Matrix columns(projection_.features().size(), roots_.size());
  for (Eigen::Index i = 0; i < roots_.size(); ++i) {
    columns.col(i) = projection_.gram().expand(Vector::Unit(roots_.size(), i)) / roots_(i);
  }
  return columns;
}

}  // namespace qtarget::detail
