#include "linalg/lyapunov.hpp"

#include <cmath>

namespace qtarget::detail {
namespace {

/// The series stops at a power of A with a smaller norm. The rest of it is then about the square of
/// this, relative to X, which is close to rounding.
constexpr double negligible_power = 1e-7;
/// A is taken to be unstable if 2⁴⁰ steps do not make its power negligible.
constexpr std::size_t most_squarings = 40;

}  // namespace

Matrix congruence(const Matrix& a, const Matrix& x) {
  return product(product(a, x), a.transpose());
}

// For 0 ≤ c < 1, the equation keeps its solution when A becomes (I − cA)⁻¹(A − cI) and Q becomes
// (1 − c²)(I − cA)⁻¹Q(I − cA)⁻ᵀ, and the new A is stable if and only if the old one is. With 1 − c
// midway between the slowest and the fastest decay, a few squarings do the work of twenty or more.
std::optional<Lyapunov> Lyapunov::of(const Matrix& drift) {
  const Matrix identity = Matrix::Identity(drift.rows(), drift.cols());
  const auto inverse = solve_linear(drift, identity);
  if (!inverse) return std::nullopt;
  const double shift = std::min(1.0, std::sqrt(drift.norm() / inverse->norm()));
  const auto resolvent = solve_linear(shift * identity - (1 - shift) * drift, identity);
  if (!resolvent) return std::nullopt;

  Lyapunov solver;
  solver.source_transform_ = std::sqrt(shift * (2 - shift)) * *resolvent;
  Matrix power = product(*resolvent, drift + shift * identity);

  while (solver.squares_.size() < most_squarings && power.allFinite()) {
    if (power.norm() < negligible_power) return solver;
    solver.squares_.push_back(power);
    power = product(power, power);
  }
  return std::nullopt;
}

Matrix Lyapunov::solve(const Matrix& q) const {
  Matrix x = congruence(source_transform_, q);
  for (const Matrix& power : squares_) x += congruence(power, x);
  return x;
}

double Lyapunov::cost() const {
  return 2 * static_cast<double>(squares_.size() + 1) * std::pow(source_transform_.rows(), 3);
}

}  // namespace qtarget::detail
