// Small problems for tests, built without the environments or the feature maps.
#pragma once

#include <algorithm>
#include <cmath>
#include <memory>
#include <numeric>
#include <utility>
#include <vector>

#include "qtarget/random.hpp"
#include "reference/projection.hpp"

namespace qtarget::testing {

using SharedModel = std::shared_ptr<const Model>;
using SharedFeatures = std::shared_ptr<const detail::FeatureTable>;

struct ProblemShape {
  Index states = 5;
  Index actions = 2;
  Index features = 3;  ///< 0 is tabular.
  Index branching = 3;
  double gamma = 0.9;
  double termination = 0;  ///< The probability that any one transition terminates.
  bool uniform = false;    ///< Whether d is uniform, and not random.
};

/// Positive numbers that sum to 1.
inline std::vector<double> random_distribution(Index size, Random& random) {
  std::vector<double> shares(size);
  for (double& share : shares) share = random.uniform(0.2, 1);
  const double sum = std::accumulate(shares.begin(), shares.end(), 0.0);
  for (double& share : shares) share /= sum;
  return shares;
}

inline detail::Matrix random_matrix(Index rows, Index columns, Random& random) {
  detail::Matrix matrix(rows, columns);
  for (Eigen::Index k = 0; k < matrix.size(); ++k) matrix.data()[k] = random.normal();
  return matrix;
}

/// A model from the outcomes of each pair, in the order s·|A| + a.
inline SharedModel model_of(Index actions, const std::vector<std::vector<Outcome>>& rows,
                            std::vector<double> start = {}) {
  return std::make_shared<const Model>(
      static_cast<Index>(rows.size()) / actions, actions,
      [&](Index state, Index action) { return rows[state * actions + action]; }, std::move(start));
}

/// Random next states, with a standard normal reward for each outcome.
inline SharedModel random_model(const ProblemShape& shape, Random& random) {
  return std::make_shared<const Model>(shape.states, shape.actions, [&](Index, Index) {
    std::vector<Outcome> outcomes;
    for (const double share : random_distribution(shape.branching, random)) {
      outcomes.push_back(
          {random.below(shape.states), share * (1 - shape.termination), random.normal()});
    }
    outcomes.push_back({0, shape.termination, random.normal(), true});
    return outcomes;
  });
}

/// A square grid whose last cell ends the episode. A move slips to each side one time in twenty.
inline SharedModel slippery_grid(Index width, double step_reward) {
  return std::make_shared<const Model>(width * width, 4, [&](Index state, Index action) {
    std::vector<Outcome> outcomes;
    for (const Index turn : {0, 1, 3}) {
      const Index way = (action + turn) % 4;
      const Index x = std::clamp(state % width + (way == 0) - (way == 2), 0, width - 1);
      const Index y = std::clamp(state / width + (way == 1) - (way == 3), 0, width - 1);
      const bool goal = x == width - 1 && y == width - 1;
      outcomes.push_back({y * width + x, turn == 0 ? 0.9 : 0.05, goal ? 1 : step_reward, goal});
    }
    return outcomes;
  });
}

/// The table of Φ, which has a row for each pair. It is stored as a user's features would be.
inline SharedFeatures features_of(const detail::Matrix& phi, Index actions) {
  struct Rows : FeatureMap {
    explicit Rows(const detail::Matrix& all) : matrix(all) {}
    Index size() const override { return static_cast<Index>(matrix.cols()); }
    void encode(const State& state, Encoding& rows) const override {
      for (Index action = 0; action < rows.actions(); ++action) {
        const Index pair = state.index() * rows.actions() + action;
        for (Index j = 0; j < size(); ++j) rows.add(action, j, matrix(pair, j));
      }
    }
    const detail::Matrix& matrix;
  };
  const Spaces spaces{.states = static_cast<Index>(phi.rows()) / actions, .actions = actions};
  return std::make_shared<const detail::FeatureTable>(detail::FeatureTable::of(Rows(phi), spaces));
}

/// One weight for each action and each run of `width` states. A width of 1 is tabular.
inline SharedFeatures aggregated_features(Index states, Index actions, Index width) {
  struct Cells : FeatureMap {
    Cells(Index all, Index states_each) : weights(all), cell(states_each) {}
    Index size() const override { return weights; }
    void encode(const State& state, Encoding& rows) const override {
      for (Index action = 0; action < rows.actions(); ++action) {
        rows.add(action, state.index() / cell * rows.actions() + action, 1);
      }
    }
    Index weights;
    Index cell;
  };
  const Cells cells((states + width - 1) / width * actions, width);
  return std::make_shared<const detail::FeatureTable>(
      detail::FeatureTable::of(cells, {.states = states, .actions = actions}));
}

/// Gaussian with E‖φ‖² = 1, or tabular.
inline SharedFeatures random_features(const ProblemShape& shape, Random& random) {
  if (shape.features == 0) return aggregated_features(shape.states, shape.actions, 1);
  const auto phi = random_matrix(shape.states * shape.actions, shape.features, random);
  return features_of(phi / std::sqrt(shape.features), shape.actions);
}

inline detail::Projection random_projection(const ProblemShape& shape, std::uint64_t seed,
                                            std::span<const double> theta0 = {}) {
  Random random(seed);
  const Index pairs = shape.states * shape.actions;
  auto model = random_model(shape, random);
  auto features = random_features(shape, random);
  auto distribution =
      shape.uniform ? std::vector<double>(pairs, 1.0 / pairs) : random_distribution(pairs, random);
  return {std::move(model), shape.gamma, std::move(features), std::move(distribution), theta0};
}

/// A problem as the paper writes it, in dense matrices over the weights: an independent check.
struct DenseProblem {
  explicit DenseProblem(const detail::Projection& projection)
      : actions(projection.model().actions()),
        gamma(projection.gamma()),
        phi(detail::Matrix::Zero(projection.model().pairs(), projection.features().size())),
        transitions(detail::Matrix::Zero(phi.rows(), projection.model().states())),
        rewards(detail::Matrix::Zero(phi.rows(), 1)),
        weighted(phi) {
    const Model& model = projection.model();
    for (Index pair = 0; pair < model.pairs(); ++pair) {
      projection.features().for_each(pair, [&](Index j, double value) {
        phi(pair, j) += value;
        weighted(pair, j) += projection.distribution()[pair] * value;
      });
      rewards(pair, 0) = model.expected_reward(pair);
      for (auto k = model.first(pair); k < model.first(pair + 1); ++k) {
        if (!model.terminates(k)) transitions(pair, model.next(k)) += model.probability(k);
      }
    }
    gram = detail::transposed_product(weighted, phi);
  }

  /// b(θ) = ΦᵀD(R + γPV_θ).
  detail::Vector backup(const detail::Vector& theta) const {
    const detail::Vector q = detail::product(phi, theta);
    detail::Matrix values(transitions.cols(), 1);
    for (Index s = 0; s < values.rows(); ++s) {
      values(s, 0) = q.segment(s * actions, actions).maxCoeff();
    }
    return detail::transposed_product(weighted,
                                      rewards + gamma * detail::product(transitions, values));
  }
  /// g(θ) = b(θ) − Gθ.
  detail::Vector residual(const detail::Vector& theta) const {
    return backup(theta) - detail::product(gram, theta);
  }

  Index actions;
  double gamma;
  detail::Matrix phi;
  detail::Matrix transitions;  ///< P, pairs × states.
  detail::Matrix rewards;      ///< R, one column.
  detail::Matrix weighted;     ///< DΦ.
  detail::Matrix gram;
};

/// max |a − b| over the entries, or NaN.
inline double gap(const detail::Matrix& a, const detail::Matrix& b) {
  if (a.rows() != b.rows() || a.cols() != b.cols()) return unknown;
  const detail::Matrix difference = a - b;
  return detail::largest_magnitude({difference.data(), static_cast<std::size_t>(a.size())});
}

}  // namespace qtarget::testing
