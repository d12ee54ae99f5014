#include "reference/contraction.hpp"

#include <algorithm>
#include <cmath>

namespace qtarget::detail {
namespace {

constexpr double below_one = 1 - 1e-9;

/// V⁺(s) = max_a φ(s,a)ᵀK(ΦᵀDR + Σ u_t V(t)) moves by at most Σ_t |φᵀKu_t| times V's largest move.
bool contracts_in_largest_value(const ProjectedEquation& equation) {
  const Projection& projection = equation.projection();
  const auto& factors = projection.factors();
  const Index actions = projection.model().actions();
  for (const Index state : projection.reached()) {
    for (Index pair = state * actions; pair < (state + 1) * actions; ++pair) {
      const Vector row = equation.gain().cwiseProduct(factors.rows.col(pair));
      double sum = 0;
      for (const Index next : projection.reached()) {
        sum += std::abs(row.dot(factors.inflow.col(next)));
      }
      if (!(sum < below_one)) return false;
    }
  }
  return true;
}

/// A sum of outer products, added many at a time.
class OuterSum {
 public:
  explicit OuterSum(Index size)
      : sum_(Matrix::Zero(size, size)), left_(size, batch), right_(size, batch) {}

  void add(const Vector& left, const Vector& right) {
    if (held_ == batch) flush();
    left_.col(held_) = left;
    right_.col(held_++) = right;
  }
  const Matrix& total() {
    flush();
    return sum_;
  }

 private:
  static constexpr Index batch = 128;

  void flush() {
    sum_ += product(left_.leftCols(held_), right_.leftCols(held_).transpose());
    held_ = 0;
  }

  Matrix sum_, left_, right_;
  Index held_ = 0;
};

double largest_eigenvalue(const Matrix& a) {
  return std::max(symmetric_eigen(a).values[a.rows() - 1], 0.0);  // This order keeps a NaN.
}

/// In coordinates K^(−1/2)z every mode is Ā + Σ u_s δ(s,π(s))ᵀ, with δ the features less their mean
/// over the actions, and (δᵀx)² ≤ xᵀW_s x for W_s = (1 − 1/|A|)·Σ_a δδᵀ. By Cauchy–Schwarz its norm
/// is at most ‖Ā‖ + √(‖Σ u_s u_sᵀ/τ_s‖·‖Σ τ_s W_s‖), for any τ > 0. A difference of two maxima is a
/// mixture of modes, and so obeys the same bound.
bool contracts_in_mean_square(const ProjectedEquation& equation) {
  const Projection& projection = equation.projection();
  const auto& factors = projection.factors();
  const Index actions = projection.model().actions();
  const Vector root = equation.gain().cwiseSqrt();
  OuterSum mean_mode(projection.rank());
  OuterSum inflows(projection.rank());
  OuterSum spreads(projection.rank());
  Matrix deviations(projection.rank(), actions);
  for (const Index state : projection.reached()) {
    const Vector inflow = root.cwiseProduct(factors.inflow.col(state));
    Vector mean = Vector::Zero(projection.rank());
    for (Index a = 0; a < actions; ++a) {
      deviations.col(a) = root.cwiseProduct(factors.rows.col(state * actions + a));
      mean += deviations.col(a) / actions;
    }
    for (Index a = 0; a < actions; ++a) deviations.col(a) -= mean;
    mean_mode.add(inflow, mean);
    const double tau = inflow.norm() / deviations.norm();
    if (!(tau > 0 && tau < infinity)) continue;
    inflows.add(inflow / tau, inflow);
    for (Index a = 0; a < actions; ++a) spreads.add(tau * deviations.col(a), deviations.col(a));
  }
  const Matrix& mode = mean_mode.total();
  const double switching = (1 - 1.0 / actions) * largest_eigenvalue(inflows.total()) *
                           largest_eigenvalue(spreads.total());
  return std::sqrt(largest_eigenvalue(transposed_product(mode, mode))) + std::sqrt(switching) <
         below_one;
}

}  // namespace

const char* contracting_norm(const ProjectedEquation& equation) {
  constexpr const char* largest_value = "the largest value";
  const Projection& projection = equation.projection();
  // Each weight is then an average of targets, shrunk by the ridge.
  if (projection.features().one_hot() && projection.gamma() < 1) return largest_value;
  if (projection.rank() == 0 || projection.reached().empty()) return largest_value;

  const double rank = projection.rank();
  const double entries = rank * projection.model().pairs();
  if (entries > 2e7 || !projection.factors_fit() || (entries + 30 * rank * rank) * rank > 2e9) {
    return nullptr;
  }
  if (entries * static_cast<double>(projection.reached().size()) <= 5e8 &&
      contracts_in_largest_value(equation)) {
    return largest_value;
  }
  return contracts_in_mean_square(equation) ? "the mean square of the values" : nullptr;
}

}  // namespace qtarget::detail
