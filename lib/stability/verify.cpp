#include "stability/verify.hpp"

#include <algorithm>
#include <span>
#include <utility>

#include "reference/mode_split.hpp"

namespace qtarget::detail {
namespace {

/// A polytope is refused if its combinations miss the unit vectors by more than this in all. The
/// bound on its norm divides by 1 minus that sum.
constexpr double largest_unit_remainder = 0.5;

/// The matrix [B 0], padded with zeros to `size` columns.
MatrixBall widened(const MatrixBall& b, Index size) {
  Matrix wide = Matrix::Zero(b.centre.rows(), size);
  wide.leftCols(b.centre.cols()) = b.centre;
  return MatrixBall(std::move(wide), b.radius);
}

/// The mode of a branch in which state s reads rows.col(s).
MatrixBall mode_of(const Family& family, const Family::Branch& branch, const MatrixBall& rows) {
  const MatrixBall base(branch.base, branch.radius);
  if (family.states() == 0) return base;
  return base + widened(MatrixBall(branch.gain) * (MatrixBall(family.inflow) * rows.transposed()),
                        family.size());
}

MatrixBall mode_of(const Family& family, const ModeChoice& choice) {
  return mode_of(family, family.branches[choice.branch], MatrixBall(family.rows_of(choice.policy)));
}

/// The product of the modes, each divided by `scale`. It is taken as a balanced tree, since the
/// radius would grow much faster if the factors were multiplied one at a time.
MatrixBall product_of(const Family& family, std::span<const ModeChoice> sequence, double scale) {
  if (sequence.size() == 1) return (1 / scale) * mode_of(family, sequence.front());
  const auto half = sequence.size() / 2;
  return product_of(family, sequence.subspan(half), scale) *
         product_of(family, sequence.first(half), scale);
}

/// The change to the coordinates basis·x, and its inverse.
struct BasisChange {
  MatrixBall forward;
  MatrixBall backward;

  static std::optional<BasisChange> of(const Matrix& basis) {
    MatrixBall forward(basis);
    auto backward = inverse(forward);
    if (!backward) return std::nullopt;
    return BasisChange{forward.tighten(), backward->tighten()};
  }

  MatrixBall transform(MatrixBall mode, double slack) const {
    mode.radius = round_up(mode.radius + slack);
    return forward * mode * backward;
  }
};

/// The terms of reference/mode_split.hpp, with their rounding errors.
struct SwitchingTerms {
  MatrixBall means;
  MatrixBall inflow;     ///< Σ u_s·u_sᵀ/τ_s.
  MatrixBall deviation;  ///< Σ τ_s·W_s.
};

SwitchingTerms switching_terms(const Family& family, const Vector& tau) {
  const double actions = family.actions;
  ModeSplit parts = split_modes(family.rows, family.actions, tau);
  Matrix inflow = family.inflow;
  double weighted_squares = 0;
  for (Index s = 0; s < family.states(); ++s) {
    const auto block = family.rows.middleCols(s * family.actions, family.actions);
    weighted_squares += tau(s) * block.squaredNorm();
    inflow.col(s) /= std::sqrt(tau(s));
  }
  const double error = rounding_error(2 * actions + 8);
  const MatrixBall u(inflow, error * MatrixBall(inflow).centre_norm);
  const MatrixBall delta(std::move(parts.deviations), error * std::sqrt(weighted_squares));
  return {MatrixBall(std::move(parts.means), error * MatrixBall(family.rows).centre_norm),
          u * u.transposed(), delta * delta.transposed()};
}

// yᵀA_πx = yᵀĀx + Σ (yᵀu_s)(δ_sᵀx), and each term is at most ((yᵀu_s)²/τ_s + τ_s·xᵀW_s·x)/2. So
// ‖A_π‖ is at most the largest eigenvalue of [Σ uuᵀ/τ, Ā; Āᵀ, Σ τW], whatever the policy.
ExponentialBound bound_from(const Family& family, const BasisChange& change,
                            const Multipliers& proof) {
  const auto positive = [](const Vector& x) { return (x.array() > 0).all(); };
  if (family.states() == 0 || proof.tau.size() != family.states() || !positive(proof.tau) ||
      proof.sigma.size() != std::ssize(family.branches) || !positive(proof.sigma)) {
    return {};
  }
  const Index n = family.size();
  const SwitchingTerms terms = switching_terms(family, proof.tau);
  const MatrixBall read(change.backward.centre.topRows(family.rows.rows()), change.backward.radius);
  const MatrixBall deviation = read.transposed() * terms.deviation * read;
  double rate = 0;
  for (Index k = 0; k < proof.sigma.size(); ++k) {
    const auto& branch = family.branches[k];
    const MatrixBall gain = change.forward * MatrixBall(branch.gain);
    const MatrixBall left = (1 / proof.sigma(k)) * (gain * terms.inflow * gain.transposed());
    const MatrixBall right = proof.sigma(k) * deviation;
    const MatrixBall mean = change.transform(mode_of(family, branch, terms.means), branch.slack);
    Matrix joint(2 * n, 2 * n);
    joint << left.centre, mean.centre, mean.centre.transpose(), right.centre;
    // Only the lower triangle is read. Mirroring it can raise the spectral norm of an error, but
    // not beyond a bound through the Frobenius norm, which gives the square root.
    const double error = mean.radius + std::sqrt(2.0 * n) * (left.radius + right.radius);
    rate = std::max(rate, round_up(eigenvalue_upper_bound(joint) + error));
  }
  return {rate, (MatrixBall(family.exit) * change.backward).tighten().norm()};
}

std::vector<MatrixBall> modes_in(const Family& family, const BasisChange& change) {
  std::vector<MatrixBall> modes;
  for (const ModeChoice& choice : family.choices()) {
    const double slack = family.branches[choice.branch].slack;
    modes.push_back(change.transform(mode_of(family, choice), slack).tighten());
  }
  return modes;
}

// Any product splits into several leaves of the tree, followed by one inner node. So the leaves
// give the rate, and the inner nodes give the factor.
ExponentialBound bound_from(const Family& family, const BasisChange& change,
                            const ProductTree& tree) {
  const auto modes = modes_in(family, change);
  struct Visit {
    MatrixBall product;
    std::size_t next_mode = 0;
  };
  if (tree.split.empty() || !tree.split.front()) return {};
  std::vector<Visit> path(1);
  std::vector<double> inner_norms;  // The largest norm of an inner node of length 1, 2 and so on.
  double rate = 0;
  for (std::size_t node = 1; !path.empty(); ++node) {
    if (node == tree.split.size()) return {};
    const std::size_t length = path.size();
    const MatrixBall& mode = modes[path.back().next_mode++];
    MatrixBall product = length == 1 ? mode : (mode * path.back().product).tighten();
    if (tree.split[node]) {
      inner_norms.resize(std::max(inner_norms.size(), length));
      inner_norms[length - 1] = std::max(inner_norms[length - 1], product.norm());
      path.push_back({std::move(product)});
    } else {
      rate = std::max(rate, root_up(product.norm(), static_cast<double>(length)));
    }
    while (!path.empty() && path.back().next_mode == modes.size()) path.pop_back();
  }
  double overshoot = 1;
  for (std::size_t k = 0; k < inner_norms.size(); ++k) {
    overshoot = std::max(overshoot, round_up(inner_norms[k] / std::pow(rate, k + 1)));
  }
  return {rate, round_up(overshoot * (MatrixBall(family.exit) * change.backward).tighten().norm())};
}

/// For x = Σ weight·vertex + remainder, upper bounds on Σ|weight| and on the remainder's length.
struct VertexExpansion {
  double weight = infinity;
  double remainder = infinity;
};

VertexExpansion expansion_of(const MatrixBall& x, const Matrix& vertices,
                             const Polytope::Combination& combination) {
  Matrix used(vertices.rows(), combination.size());
  Matrix weights(combination.size(), 1);
  for (Index j = 0; j < weights.rows(); ++j) {
    const auto [vertex, weight] = combination[j];
    if (vertex < 0 || vertex >= vertices.cols()) return {};
    used.col(j) = vertices.col(vertex);
    weights(j, 0) = -weight;
  }
  const double total =
      weights.cwiseAbs().sum() * (1 + rounding_error(static_cast<double>(weights.rows())));
  return {round_up(total),
          (x + MatrixBall(std::move(used)) * MatrixBall(std::move(weights))).norm()};
}

// The polytope is the unit ball of a norm p. An image's p is at most its Σ|weight| plus the p of
// its remainder, and the unit vectors give a constant with p(x) ≤ stretch·‖x‖ for the latter.
ExponentialBound bound_from(const Family& family, const BasisChange& change,
                            const Polytope& polytope) {
  const auto modes = modes_in(family, change);
  const Matrix& vertices = polytope.vertices;
  const Index n = family.size();
  if (vertices.rows() != n || std::ssize(polytope.units) != n ||
      std::ssize(polytope.images) != vertices.cols() * std::ssize(modes)) {
    return {};
  }
  VertexExpansion units{0, 0};
  for (Index i = 0; i < n; ++i) {
    const VertexExpansion unit =
        expansion_of(MatrixBall(Vector::Unit(n, i)), vertices, polytope.units[i]);
    units = {round_up(std::hypot(units.weight, unit.weight)),
             round_up(units.remainder + unit.remainder)};
  }
  if (!(units.remainder < largest_unit_remainder)) return {};
  const double stretch = round_up(units.weight / (1 - units.remainder));

  const MatrixBall exit = MatrixBall(family.exit) * change.backward;
  double rate = 0;
  double largest_exit = 0;
  auto combination = polytope.images.begin();
  for (Index j = 0; j < vertices.cols(); ++j) {
    const MatrixBall vertex(vertices.col(j));
    largest_exit = std::max(largest_exit, (exit * vertex).norm());
    for (const MatrixBall& mode : modes) {
      const VertexExpansion image = expansion_of(mode * vertex, vertices, *combination++);
      rate = std::max(rate, round_up(image.weight + stretch * image.remainder));
    }
  }
  return {rate, round_up(largest_exit * stretch)};
}

}  // namespace

double verify_lower(const Family& family, const ModeSequence& cycle) {
  if (cycle.empty()) return 0;
  // Dividing by a first estimate keeps a long product in range.
  Matrix running = Matrix::Identity(family.size(), family.size());
  double growth = 0;
  for (const ModeChoice& choice : cycle) {
    running = product(family.mode(choice), running);
    growth += std::log(running.norm());
    running.normalize();
  }
  const auto length = static_cast<double>(cycle.size());
  const double scale = std::exp(growth / length);
  if (!std::isnormal(scale)) return 0;
  return round_down(
      scale * root_down(spectral_radius_lower_bound(product_of(family, cycle, scale)), length));
}

ExponentialBound verify_upper(const Family& family, const NormWitness& norm) {
  const auto change = BasisChange::of(norm.basis);
  if (!change) return {};
  const ExponentialBound bound =
      std::visit([&](const auto& proof) { return bound_from(family, *change, proof); }, norm.proof);
  return {bound.rate,
          round_up(bound.factor * (change->forward * MatrixBall(family.entry)).tighten().norm())};
}

std::vector<MatrixBall> modes_in_basis(const Family& family, const Matrix& basis) {
  const auto change = BasisChange::of(basis);
  return change ? modes_in(family, *change) : std::vector<MatrixBall>{};
}

}  // namespace qtarget::detail
