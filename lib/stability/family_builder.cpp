#include "stability/family_builder.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "stability/outward.hpp"
#include "stability/response.hpp"

namespace qtarget::detail {
namespace {

/// How far |1 − αμ|^m strays from its chord, for m between two periods.
double chord_error(double alpha, const Vector& eigenvalues, double first, double last) {
  double largest = 0;
  for (const double gram : eigenvalues) {
    const double start = std::abs(retention(alpha, gram, first));
    const double bend = (last - first) * std::log(std::abs(retention(alpha, gram, 1)));
    largest = std::max(largest, start * std::fmin(bend * bend / 8, 1));
  }
  return largest;
}

/// Periods, each with how far (I − αG)^m may be from the chords that end at it. Where 1 − αμ can be
/// negative, odd and even periods lie on two curves.
std::map<double, double> cover_periods(double alpha, const Vector& eigenvalues, double coarseness) {
  const double stride = alpha * eigenvalues.maxCoeff() > 1 ? 2 : 1;
  const auto slowest = [&](double period) {
    return std::max(std::abs(retention(alpha, eigenvalues.minCoeff(), period)),
                    std::abs(retention(alpha, eigenvalues.maxCoeff(), period)));
  };
  std::map<double, double> errors{{infinity, 0}};
  for (int start = 1; start <= stride; ++start) {
    double period = start;
    errors[period] = 0;
    while (slowest(period) > coarseness) {
      // A short period contracts little, and so can afford little error.
      const double allowed = coarseness * (1 - slowest(period));
      double step = stride * std::ceil(coarseness * period / stride);
      for (double longer = step;
           chord_error(alpha, eigenvalues, period, period + longer) <= allowed;
           longer = stride * std::ceil(1.25 * longer / stride)) {
        step = longer;
      }
      const double error =
          step > stride ? chord_error(alpha, eigenvalues, period, period + step) : 0;
      errors[period] = std::max(errors[period], error);
      errors[period += step] = error;
    }
    errors[infinity] = std::max(errors[infinity], slowest(period));
  }
  return errors;
}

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
    reach_ += inflow_.col(s).norm() * longest;
  }

  // G should be the identity here. By how much it is not shows the error of its factorisation.
  Matrix defect = product(rows, view_of(projection.distribution()).asDiagonal() * rows.transpose());
  defect.diagonal().array() -= 1;
  const double spread = projection.gram().diagonal() ? 1 : roots_.maxCoeff() / roots_.minCoeff();
  doubt_ =
      4 * defect.norm() + rounding(projection.features().size() * spread +
                                   std::sqrt(static_cast<double>(projection.model().outcomes())));
  reach_ *= 1 + doubt_;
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
  const auto all = responses(twin, projection_.gram().eigenvalues(), doubt_);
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
  result.radius = up(width * (radius + 2 * doubt_ * std::max(gain, 1.0)) * (1 + reach_));
  return result;
}

std::optional<Family> FamilyBuilder::of(const Twin& twin) const {
  Family family = without_branches(twin.auxiliary);
  family.branches.push_back(branch(twin));
  if (!std::isfinite(family.branches.front().radius)) return std::nullopt;
  return family;
}

Family FamilyBuilder::of_periods(double alpha, const std::vector<double>& periods) const {
  Family family = without_branches(Auxiliary::none);
  for (const double period : periods) {
    family.branches.push_back(branch(periodic_twin(alpha, period)));
    family.branches.back().period = period;
  }
  return family;
}

// A mode of period m is B_π + (I − αG)^m·(I − B_π), so it is affine in that power.
Family FamilyBuilder::of_all_periods(double alpha, std::size_t most) const {
  const Vector& eigenvalues = projection_.gram().eigenvalues();
  auto errors = cover_periods(alpha, eigenvalues, 0.5);
  for (double coarseness = 0.25; coarseness > 1e-7; coarseness /= 2) {
    auto finer = cover_periods(alpha, eigenvalues, coarseness);
    if (finer.size() > most) break;
    errors = std::move(finer);
  }
  std::vector<double> periods;
  for (const auto& entry : errors) periods.push_back(entry.first);
  Family family = of_periods(alpha, periods);
  for (auto& each : family.branches) each.slack = 1.001 * errors[each.period] * (1 + reach_);
  return family;
}

Letter FamilyBuilder::letter(const Policy& policy) const {
  Letter result;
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
