#include "reference/projection.hpp"

#include <algorithm>
#include <cmath>
#include <mutex>
#include <utility>

#include "mdp/pair_chain.hpp"
#include "mdp/prefetch.hpp"
#include "qtarget/random.hpp"
#include "reference/state_sweeps.hpp"
#include "reference/value_size.hpp"

namespace qtarget::detail {
namespace {

/// A row has a part outside the range of G if its product with a null vector passes this share of
/// its 1-norm. It is about the square root of the machine epsilon, to allow for inexact
/// eigenvectors.
constexpr double outside_range_tolerance = 1e-8;

/// Dense factors with up to this many entries, which take 160 MB, are always built.
constexpr std::size_t small_factor_entries = 20'000'000;

GramSum weighted_sum(const FeatureTable& features, std::span<const double> distribution) {
  GramSum sum(features.size());
  for (Index pair = 0; pair < std::ssize(distribution); ++pair) {
    if (distribution[pair] > 0) sum.add(features, pair, distribution[pair]);
  }
  return sum;
}

/// Calls `visit(pair, next state, γ·d·p)` for each outcome that a sampled pair bootstraps from.
template <class Visit>
void for_each_bootstrap(const Projection& projection, Visit visit) {
  const Model& model = projection.model();
  for (Index pair = 0; pair < model.pairs(); ++pair) {
    const double weight = projection.gamma() * projection.distribution()[pair];
    if (weight == 0) continue;
    for (auto k = model.first(pair); k < model.first(pair + 1); ++k) {
      if (!model.terminates(k)) visit(pair, model.next(k), weight * model.probability(k));
    }
  }
}

/// The rows of Φ cut down to the support of G, in the order that Gram::rotate reads.
class SupportRows {
 public:
  explicit SupportRows(const Projection& projection)
      : features_(projection.features()), slot_(features_.size(), -1) {
    for (const Index feature : projection.gram().support()) slot_[feature] = size_++;
  }

  Index size() const { return size_; }
  template <class Visit>
  void for_each(Index row, Visit visit) const {
    features_.for_each(row, [&](Index feature, double value) {
      if (slot_[feature] >= 0) visit(slot_[feature], value);
    });
  }
  /// x.col(column) += weight·φ.
  void add(Index row, double weight, Matrix& x, Index column) const {
    for_each(row, [&](Index i, double value) { x(i, column) += weight * value; });
  }

 private:
  const FeatureTable& features_;
  std::vector<Index> slot_;
  Index size_ = 0;
};

/// B_π on the support of G, one outcome at a time.
Matrix sparse_slope(const Projection& projection, const Policy& policy) {
  const SupportRows phi(projection);
  Matrix slope = Matrix::Zero(phi.size(), phi.size());
  for_each_bootstrap(projection, [&](Index pair, Index next, double weight) {
    phi.for_each(projection.row_under(policy, next),
                 [&](Index j, double value) { phi.add(pair, weight * value, slope, j); });
  });
  return slope;
}

/// The same for dense features ψ(s) that are placed by action. Each sampled pair adds one outer
/// product, φ·E[φ′]ᵀ, which touches only the rows of its own action.
Matrix slope_by_pairs(const Projection& projection, const Policy& policy) {
  const SupportRows phi(projection);
  const FeatureTable& features = projection.features();
  const Model& model = projection.model();
  Matrix slope = Matrix::Zero(features.size(), phi.size());
  Matrix next = Matrix::Zero(phi.size(), 1);
  for (Index pair = 0; pair < model.pairs(); ++pair) {
    const double weight = projection.gamma() * projection.distribution()[pair];
    if (weight == 0) continue;
    for (auto k = model.first(pair); k < model.first(pair + 1); ++k) {
      if (model.terminates(k)) continue;
      phi.add(projection.row_under(policy, model.next(k)), weight * model.probability(k), next, 0);
    }
    const auto [offset, values] = features.segment(pair);
    for (Index j = 0; j < phi.size(); ++j) {
      const double entry = std::exchange(next(j, 0), 0);
      if (entry != 0) slope.col(j).segment(offset, features.width()) += entry * view_of(values);
    }
  }
  return slope(projection.gram().support(), Eigen::indexing::all);
}

/// Whether every row of Φ is a dense vector ψ(s) in the place of its action.
bool is_dense_by_state(const FeatureTable& features) {
  return features.layout() == Layout::state_dense && !features.has_irregular_states();
}

/// `q(pair)` gives φᵀθ. The choices are free of branches, which would be mispredicted.
template <class Q>
void choose_first_best(Index states, Index actions, Q q, Greedy& best) {
  for (Index state = 0; state < states; ++state) {
    Index choice = 0;
    double value = q(state * actions);
    for (Index action = 1; action < actions; ++action) {
      const double other = q(state * actions + action);
      choice = other > value ? action : choice;
      value = std::max(value, other);
    }
    best.policy[state] = choice;
    best.values[state] = value;
  }
}

void find_first_best(const FeatureTable& features, std::span<const double> theta, Greedy& best) {
  const Index actions = features.actions();
  const Index states = features.rows() / actions - 1;
  best.policy.resize(states);
  best.values.resize(states + 1);
  const auto look_up = [&](Index pair) { return theta[pair]; };
  const auto multiply = [&](Index pair) { return features.dot(pair, theta); };
  if (features.has_unavailable()) {
    choose_first_best(states, actions, multiply, best);
    for (Index state = 0; state < states; ++state) {
      best.policy[state] = features.stand_in(state * actions + best.policy[state]) % actions;
    }
  } else if (features.layout() == Layout::tabular) {
    choose_first_best(states, actions, look_up, best);
  } else if (is_dense_by_state(features)) {
    greedy_by_state(features, theta, best.policy, best.values);
  } else {
    choose_first_best(states, actions, multiply, best);
  }
}

}  // namespace

Greedy greedy(const FeatureTable& features, std::span<const double> theta) {
  Greedy best;
  find_first_best(features, theta, best);
  return best;
}

struct Projection::Shared {
  std::once_flag built;
  Factors factors;
};

Projection::Projection(std::shared_ptr<const Model> model, double gamma,
                       std::shared_ptr<const FeatureTable> features,
                       std::vector<double> distribution, std::span<const double> theta0,
                       const Gram::Factoriser& factor)
    : sampled_model_(std::move(model)),
      model_(features->has_target_policy()
                 ? std::make_shared<const Model>(pair_chain(*sampled_model_, *features))
                 : sampled_model_),
      gamma_(gamma),
      features_(std::move(features)),
      distribution_(std::move(distribution)),
      gram_(weighted_sum(*features_, distribution_), factor),
      start_(Vector::Zero(gram_.rank())),
      held_(Vector::Zero(gram_.size())),
      shared_(std::make_shared<Shared>()) {
  if (!theta0.empty()) {
    start_ = gram_.coordinates(theta0);
    if (rank() < gram_.size()) held_ = view_of(theta0) - gram_.expand(start_);
  }
  for (Index pair = 0; pair < model_->pairs(); ++pair) {
    if (distribution_[pair] > 0) sampled_.push_back(pair);
  }
  std::vector<bool> is_reached(model_->states());
  for_each_bootstrap(*this, [&](Index, Index next, double) { is_reached[next] = true; });
  for (Index state = 0; state < model_->states(); ++state) {
    if (is_reached[state]) reached_.push_back(state);
  }
  reads_held_ = rank() < gram_.size() && bootstraps_outside_range();
  least_value_ = find_least_value();
  largest_feature_norm_ = detail::largest_feature_norm(*features_);
}

Projection Projection::with(Variant variant) const {
  Projection copy = *this;
  copy.variant_ = variant;
  if (variant.fades) {
    copy.fading_ = std::exchange(copy.held_, Vector::Zero(held_.size()));
    copy.shared_ = std::make_shared<Shared>();
  }
  return copy;
}

Greedy Projection::greedy(const Vector& theta) const {
  Greedy best;
  find_greedy(span_of(theta), best);
  return best;
}

void Projection::find_greedy(std::span<const double> theta, Greedy& best) const {
  if (model_ == sampled_model_) {
    find_first_best(*features_, theta, best);
  } else {
    best.policy.assign(model_->states(), 0);
    best.values.resize(model_->states() + 1);
    const bool is_table = features_->layout() == Layout::tabular;
    for (Index pair = 0; pair < model_->pairs(); ++pair) {
      best.values[pair] = is_table ? theta[pair] : features_->dot(pair, theta);
    }
  }
  if (clip() < infinity) apply_clip(best);
}

// The clip applies to the value of a sampled state. Under a target policy that is a mean over
// several states of the chain, and they all get the clamped mean.
void Projection::apply_clip(Greedy& best) const {
  const Index width = model_->states() / sampled_model_->states();
  for (Index first = 0; first < model_->states(); first += width) {
    double value = best.values[first];
    if (width > 1) {
      value = 0;
      for (Index k = first; k < first + width; ++k) value += features_->weight(k) * best.values[k];
      value /= features_->total_weight(first);
    }
    if (!(std::abs(value) > clip())) continue;
    std::fill_n(&best.values[first], width, std::copysign(clip(), value));
    std::fill_n(&best.policy[first], width, clipped);
  }
}

/// φ(s, π(s))ᵀθ for each state, and a 0 for termination.
void Projection::find_values(const Policy& policy, const Vector& theta,
                             std::vector<double>& values) const {
  values.resize(policy.size() + 1);
  for (Index state = 0; state < std::ssize(policy); ++state) {
    values[state] = features_->dot(row_under(policy, state), span_of(theta));
  }
}

double Projection::find_least_value() const {
  double least = infinity;
  const auto offer = [&](double size) { least = size > 0 ? std::min(least, size) : least; };
  offer(largest_sampled_q(weights(start_)));
  for (Index pair = 0; pair < model_->pairs(); ++pair) {
    if (distribution_[pair] == 0) continue;
    double size = 0;
    for (auto k = model_->first(pair); k < model_->first(pair + 1); ++k) {
      size += model_->probability(k) * std::abs(model_->reward(k));
    }
    offer(size);
  }
  return least < infinity ? least : 0;
}

// A row of Φ lies in the range of G exactly if it is orthogonal to the null space. One random
// vector of the null space is enough to test that.
bool Projection::bootstraps_outside_range() const {
  Random random(0);
  Vector probe(gram_.size());
  for (Index j = 0; j < gram_.size(); ++j) probe[j] = random.uniform(1, 2);
  probe -= gram_.expand(gram_.coordinates(span_of(probe)));
  for (const Index state : reached_) {
    for (Index action = 0; action < model_->actions(); ++action) {
      const Index pair = state * model_->actions() + action;
      if (distribution_[pair] > 0) continue;
      double size = 0;
      features_->for_each(pair, [&](Index, double value) { size += std::abs(value); });
      if (std::abs(features_->dot(pair, span_of(probe))) > outside_range_tolerance * size)
        return true;
    }
  }
  return false;
}

Vector Projection::backup(const Vector& z) const {
  Pass pass;
  Vector b;
  backup(z, pass, b);
  return b;
}

void Projection::backup(const Vector& z, Pass& pass, Vector& b) const {
  if (whole_table()) {
    find_greedy(span_of(z), pass.greedy);
  } else {
    pass.theta = held_;
    if (pass.fading_share != 0) pass.theta += pass.fading_share * fading_;
    gram_.add_expanded(z, pass.theta, pass.scratch);
    find_greedy(span_of(pass.theta), pass.greedy);
  }
  back_up_values(1, pass, b);
}

Vector Projection::residual(std::span<const double> theta) const {
  Pass pass;
  Vector b;
  find_greedy(theta, pass.greedy);
  back_up_values(1, pass, b);
  return b - gram_.eigenvalues().cwiseProduct(gram_.coordinates(theta));
}

double Projection::squared_bellman_error(std::span<const double> theta) const {
  return residual(theta).cwiseAbs2().cwiseQuotient(gram_.eigenvalues()).sum();
}

void Projection::apply_slope(const Policy& policy, const Vector& z, Pass& pass, Vector& b) const {
  pass.theta.setZero(gram_.size());
  gram_.add_expanded(z, pass.theta, pass.scratch);
  find_values(policy, pass.theta, pass.greedy.values);
  back_up_values(0, pass, b);
}

void Projection::back_up_values(double reward_share, Pass& pass, Vector& b) const {
  const Model& model = *model_;
  const FeatureTable& phi = *features_;
  const auto weighted_target = [&](Index pair) {
    prefetch_ahead(model, pair, pass.greedy.values);
    return distribution_[pair] * (reward_share * model.expected_reward(pair) +
                                  gamma_ * model.expected_next(pair, pass.greedy.values));
  };
  if (whole_table()) {
    b.resize(rank());
    for (Index pair = 0; pair < model.pairs(); ++pair) b[pair] = weighted_target(pair);
    return;
  }
  pass.sum.setZero(phi.size());
  if (is_dense_by_state(phi)) {
    pass.targets.resize(sampled_.size());
    std::transform(sampled_.begin(), sampled_.end(), pass.targets.begin(), weighted_target);
    sum_rows_by_state(phi, sampled_, pass.targets, std::span(pass.sum.data(), phi.size()));
  } else {
    const std::span sum(pass.sum.data(), phi.size());
    for (const Index pair : sampled_) {
      const double weight = weighted_target(pair);
      if (is_dense(phi.layout())) {
        phi.add_row(pair, weight, sum);
      } else {
        phi.for_each(pair, [&](Index j, double value) { sum[j] += weight * value; });
      }
    }
  }
  gram_.project(span_of(pass.sum), b, pass.scratch);
}

double Projection::backup_cost() const {
  const auto entries = std::max<std::size_t>(features_->entries(), model_->pairs());
  return static_cast<double>(2 * entries + model_->outcomes()) + 2 * gram_.transform_cost();
}

Projection::Affine Projection::linearise(const Policy& policy) const {
  Affine affine;
  Pass pass;
  find_values(policy, held_, pass.greedy.values);
  back_up_values(1, pass, affine.offset);
  if (const bool by_state = is_dense_by_state(*features_);
      by_state || !is_dense(features_->layout())) {
    const Matrix half =
        gram_.rotate(by_state ? slope_by_pairs(*this, policy) : sparse_slope(*this, policy));
    affine.slope = gram_.rotate(half.transpose()).transpose();
    return affine;
  }
  const SupportRows phi(*this);
  Matrix chosen = Matrix::Zero(phi.size(), model_->states());
  for (const Index state : reached_) {
    phi.add(row_under(policy, state), 1, chosen, state);
  }
  affine.slope = product(inflow(), gram_.rotate(std::move(chosen)).transpose());
  return affine;
}

Matrix Projection::inflow() const {
  const SupportRows phi(*this);
  Matrix inflow = Matrix::Zero(phi.size(), model_->states());
  for_each_bootstrap(
      *this, [&](Index pair, Index next, double weight) { phi.add(pair, weight, inflow, next); });
  return gram_.rotate(std::move(inflow));
}

Matrix Projection::rows() const {
  const SupportRows phi(*this);
  Matrix rows = Matrix::Zero(phi.size(), model_->pairs());
  for (Index pair = 0; pair < model_->pairs(); ++pair) phi.add(pair, 1, rows, pair);
  return gram_.rotate(std::move(rows));
}

const Projection::Factors& Projection::factors() const {
  std::call_once(shared_->built, [this] {
    Factors& factors = shared_->factors;
    factors = {inflow(), rows(), Vector(model_->pairs()), {}};
    for (Index pair = 0; pair < model_->pairs(); ++pair) {
      factors.held_q[pair] = features_->dot(pair, span_of(held_));
    }
    Pass pass;
    pass.greedy.values.resize(model_->states() + 1);
    back_up_values(1, pass, factors.rewards);
  });
  return shared_->factors;
}

bool Projection::factors_fit() const {
  const std::size_t entries = gram_.support().size() * model_->pairs();
  return entries <= std::max<std::size_t>(small_factor_entries, features_->entries());
}

double Projection::largest_sampled_q(const Vector& theta) const {
  double largest = 0;
  for (Index pair = 0; pair < model_->pairs(); ++pair) {
    if (distribution_[pair] == 0) continue;
    const double q = features_->dot(pair, span_of(theta));
    if (std::isnan(q)) return q;
    largest = std::max(largest, std::abs(q));
  }
  return largest;
}

}  // namespace qtarget::detail
