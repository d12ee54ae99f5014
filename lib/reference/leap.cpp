#include "reference/leap.hpp"

#include <algorithm>
#include <array>
#include <cfloat>
#include <cmath>
#include <utility>

namespace qtarget::detail {
namespace {

constexpr std::size_t most_terms = 24;

/// A leap is exact to one rounding of the largest Q-value, and to this many roundings of each
/// Q-value itself. The second bound is the tighter only where the values differ greatly in size.
constexpr double own_roundings = 1024;

std::size_t affordable_terms(const Projection& projection) {
  const auto entries = std::max(projection.model().pairs(), projection.rank());
  return std::min<std::size_t>(most_terms, 4'000'000 / entries);
}

/// C(k, j) for each j, up to one more than there are terms.
using Binomials = std::array<double, most_terms + 1>;
Binomials binomials(Count k) {
  Binomials row{1};
  for (Count j = 1; j < std::ssize(row) && j <= k; ++j) {
    row[j] = row[j - 1] * static_cast<double>(k - j + 1) / static_cast<double>(j);
  }
  return row;
}

}  // namespace

bool Leap::fits(const Projection& projection) { return affordable_terms(projection) >= 6; }

Leap::Leap(const Projection& projection, const Recursion& recursion, const Position& x,
           Count longest, double value_limit)
    : projection_(projection), length_(std::min(longest, Count{1} << 32)) {
  Projection::Pass pass;
  Vector backup;
  projection.backup(x.target, pass, backup);
  policy_ = pass.greedy.policy;
  append(x, projection.weights(x.target));
  for (;;) {
    Position difference = recursion.change(terms_.back().difference, backup);
    const Vector weights = projection.gram().expand(difference.target);
    append(std::move(difference), weights);
    shorten([&](Count k) { return is_tame(k, value_limit); });
    // An early look at the leads saves the terms that a longer leap would need.
    if (terms_.size() == 2) end_before_policy_changes();
    if (is_exact(length_) || terms_.size() == affordable_terms(projection)) break;
    projection.apply_slope(policy_, terms_.back().difference.target, pass, backup);
  }
  shorten([&](Count k) { return is_exact(k); });
  end_before_policy_changes();
}

void Leap::append(Position difference, const Vector& weights) {
  const FeatureTable& features = projection_.features();
  const Index actions = features.actions();
  Vector leads = weights;
  if (features.layout() != Layout::tabular) {
    leads = Vector(projection_.model().pairs());
    for (Index pair = 0; pair < leads.size(); ++pair) {
      leads[pair] = features.dot(pair, span_of(weights));
    }
  }
  const double values = largest_magnitude(span_of(leads));
  if (terms_.empty()) {
    scales_ =
        own_roundings * leads.cwiseAbs().cwiseMax(std::max(projection_.least_value(), DBL_MIN));
  }
  const double share = (leads.array().abs() / scales_.array()).maxCoeff();
  for (Index state = 0; state < std::ssize(policy_); ++state) {
    const double chosen = leads[state * actions + policy_[state]];
    for (Index pair = state * actions; pair < (state + 1) * actions; ++pair) {
      leads[pair] = chosen - leads[pair];
    }
  }
  const double size = std::max(largest_magnitude(span_of(difference.target)),
                               largest_magnitude(span_of(difference.displacement)));
  terms_.push_back({std::move(difference), std::move(leads), values, share, size});
}

template <class Holds>
void Leap::shorten(Holds holds) {
  if (holds(length_)) return;
  Count good = 1;
  for (Count bad = length_; bad - good > 1;) {
    const Count middle = good + (bad - good) / 2;
    (holds(middle) ? good : bad) = middle;
  }
  length_ = good;
}

// No term outweighs the first two, so the sum loses no digits by cancellation.
bool Leap::is_tame(Count k, double value_limit) const {
  const Binomials choose = binomials(k);
  double values = 0;
  for (std::size_t j = 0; j < terms_.size(); ++j) values += choose[j] * terms_[j].values;
  const double newest = choose[terms_.size() - 1] * terms_.back().size;
  return values <= value_limit && newest <= terms_[0].size + 2 * choose[1] * terms_[1].size;
}

// What is left out is at most the last term, times the growth of an error over k boundaries.
bool Leap::is_exact(Count k) const {
  const std::size_t last = terms_.size() - 1;
  if (k <= static_cast<Count>(last)) return true;
  const Binomials choose = binomials(k);
  const auto negligible = [&](double Term::*norm) {
    return choose[last] * terms_[last].*norm <=
           DBL_EPSILON * (terms_[0].*norm + choose[1] * terms_[1].*norm);
  };
  return negligible(&Term::size) && negligible(&Term::values) &&
         choose[last] * terms_[last].share <= DBL_EPSILON;
}

// The policy is used at x₀ … x_(length−1). Dropping the higher terms that would add to a lead
// leaves a concave bound on it, which holds throughout if it holds at the end.
void Leap::end_before_policy_changes() {
  const Index actions = projection_.model().actions();
  Binomials at_end = binomials(length_ - 1);
  for (const Index state : projection_.reached()) {
    for (Index pair = state * actions; pair < (state + 1) * actions; ++pair) {
      const double tie = DBL_EPSILON * std::min(terms_[0].values, scales_[pair]);
      const auto stands = [&](const Binomials& choose) {
        double lead = terms_[0].leads[pair] + choose[1] * terms_[1].leads[pair];
        for (std::size_t j = 2; j < terms_.size(); ++j) {
          lead += choose[j] * std::min(terms_[j].leads[pair], 0.0);
        }
        return lead >= -tie;
      };
      if (stands(at_end)) continue;
      shorten([&](Count k) { return stands(binomials(k - 1)); });
      at_end = binomials(length_ - 1);
    }
  }
}

Position Leap::at(Count k) const {
  const Binomials choose = binomials(k);
  const Position& start = terms_[0].difference;
  Position moved{Vector::Zero(start.target.size()), Vector::Zero(start.displacement.size())};
  for (auto j = std::min<Count>(std::ssize(terms_) - 1, k); j >= 0; --j) {
    moved.target += choose[j] * terms_[j].difference.target;
    moved.displacement += choose[j] * terms_[j].difference.displacement;
  }
  return moved;
}

Vector Leap::drift_sum(Count k) const {
  const Binomials choose = binomials(k + 1);
  Vector sum = Vector::Zero(projection_.rank());
  for (auto j = std::min<Count>(std::ssize(terms_) - 1, k); j >= 1; --j) {
    sum += choose[j + 1] * terms_[j].difference.target;
  }
  return sum;
}

}  // namespace qtarget::detail
