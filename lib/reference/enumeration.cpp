#include "reference/enumeration.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace qtarget::detail {
namespace {

constexpr double enumeration_work = 1.5e9;

/// A state that is bootstrapped from, and those of its actions whose features differ.
struct Choice {
  Index state;
  std::vector<Index> actions;
};

std::vector<Index> distinct_actions(const FeatureTable& features, Index state) {
  std::vector<Index> actions;
  std::vector<std::vector<std::pair<Index, double>>> rows;
  for (Index action = 0; action < features.actions(); ++action) {
    std::vector<std::pair<Index, double>> row;
    features.for_each(state * features.actions() + action,
                      [&](Index feature, double value) { row.emplace_back(feature, value); });
    if (std::find(rows.begin(), rows.end(), row) != rows.end()) continue;
    rows.push_back(std::move(row));
    actions.push_back(action);
  }
  return actions;
}

class Enumerator {
 public:
  Enumerator(Equation& equation, Solutions& solutions)
      : equation_(equation),
        projection_(equation.projection()),
        solutions_(solutions),
        policy_(projection_.model().states()) {}

  std::optional<Enumeration> run() {
    std::vector<Choice> choices;
    // With no choice at all, one solve costs no more than Newton's method would.
    const double affordable = enumeration_work / equation_.linear_cost();
    if (affordable < 1 && projection_.rank() > 1000) return std::nullopt;
    result_.policies = 1;
    for (const Index state : projection_.reached()) {
      auto actions = distinct_actions(projection_.features(), state);
      if (actions.size() == 1) continue;
      result_.policies *= std::ssize(actions);
      if (static_cast<double>(result_.policies) > affordable) return std::nullopt;
      choices.push_back({state, std::move(actions)});
    }
    for (Count number = 0; number < result_.policies; ++number) {
      Count digits = number;
      for (const Choice& choice : choices) {
        policy_[choice.state] = choice.actions[digits % std::ssize(choice.actions)];
        digits /= std::ssize(choice.actions);
      }
      solve();
    }
    return result_;
  }

 private:
  void solve() {
    const Equation::Linear system = equation_.under(policy_);
    if (const auto y = solve_regular(system.matrix, system.right)) {
      offer(y->cwiseQuotient(equation_.units()));
    } else {
      solve_singular(system);
    }
  }

  /// Calls `visit(chosen, other)` with the pairs of each inequality that makes the policy greedy.
  template <class Visit>
  void for_each_rival(Visit visit) const {
    const Index actions = projection_.model().actions();
    for (const Index state : projection_.reached()) {
      for (Index action = 0; action < actions; ++action) {
        if (action != policy_[state]) {
          visit(state * actions + policy_[state], state * actions + action);
        }
      }
    }
  }

  double lead(Index chosen, Index other, const Vector& theta) const {
    const FeatureTable& features = projection_.features();
    return features.dot(chosen, span_of(theta)) - features.dot(other, span_of(theta));
  }

  /// Keeps a solution under the policy if the policy is greedy for it, ties allowed.
  bool offer(const Vector& z) {
    const Vector theta = projection_.weights(z);
    double regret = 0;
    for_each_rival([&](Index a, Index b) { regret = std::max(regret, -lead(a, b, theta)); });
    if (!(regret <= 1e-10 * projection_.largest_sampled_q(theta))) return false;
    const Equation::Point point = equation_.at(z);
    if (!point.within(1e-6)) return false;
    solutions_.add(equation_.polish(point));
    return true;
  }

  /// The solutions are none, or an affine space. A line is searched whole, a larger space in part.
  void solve_singular(const Equation::Linear& system) {
    const auto [squares, vectors] =
        symmetric_eigen(transposed_product(system.matrix, system.matrix));
    const auto nullity = std::max<Eigen::Index>(
        1, (squares.array() <= 1e-14 * std::max(1.0, squares[squares.size() - 1])).count());
    Vector y = Vector::Zero(squares.size());
    Vector unmet = system.right;
    for (int refinement = 0; refinement < 3; ++refinement) {
      const Vector pull = transposed_product(system.matrix, unmet);
      for (Eigen::Index k = nullity; k < squares.size(); ++k) {
        y += vectors.col(k).dot(pull) / squares[k] * vectors.col(k);
      }
      unmet = system.right - product(system.matrix, y);
    }
    result_.complete &= nullity == 1 || exactly_singular(system.matrix, vectors.leftCols(nullity));
    if (unmet.norm() > 1e-9 * (system.right.norm() + y.norm())) return;
    result_.complete &= nullity == 1;
    const Vector& units = equation_.units();
    for (Eigen::Index k = 0; k < nullity; ++k) {
      search_line(y.cwiseQuotient(units), vectors.col(k).cwiseQuotient(units));
    }
  }

  static bool exactly_singular(const Matrix& matrix, const Matrix& null_space) {
    return product(matrix, null_space).norm() <= 1e-11;
  }

  /// The policy is greedy on an interval of z + t·direction. Offers its point of least norm, and
  /// one more if it has any length.
  void search_line(const Vector& z, const Vector& direction) {
    const Vector theta = projection_.weights(z);
    const Vector slope = projection_.gram().expand(direction);
    const double rate = projection_.largest_sampled_q(slope);
    double low = -infinity;
    double high = infinity;
    for_each_rival([&](Index a, Index b) {
      const double change = lead(a, b, slope);
      if (change > 1e-10 * rate) low = std::max(low, -lead(a, b, theta) / change);
      if (change < -1e-10 * rate) high = std::min(high, -lead(a, b, theta) / change);
    });
    const auto inside = [&](double t) { return std::min(std::max(t, low), high); };
    const double least = inside(-z.dot(direction) / direction.squaredNorm());
    if (!offer(z + least * direction) || result_.continuum) return;
    const double stride = (1 + projection_.largest_sampled_q(theta)) / rate;
    const double other = inside(high - least >= least - low ? least + stride : least - stride);
    if (std::abs(other - least) > 1e-6 * stride) result_.continuum = offer(z + other * direction);
  }

  Equation& equation_;
  const Projection& projection_;
  Solutions& solutions_;
  Policy policy_;
  Enumeration result_;
};

}  // namespace

std::optional<Enumeration> enumerate(Equation& equation, Solutions& solutions) {
  return Enumerator(equation, solutions).run();
}

}  // namespace qtarget::detail
