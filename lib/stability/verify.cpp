#include "stability/verify.hpp"

#include <algorithm>
#include <span>

namespace qtarget::detail {
namespace {

/// [B 0], as wide as the state.
Ball widened(const Ball& b, Index size) {
  Matrix wide = Matrix::Zero(b.centre.rows(), size);
  wide.leftCols(b.centre.cols()) = b.centre;
  return Ball(std::move(wide), b.radius);
}

/// The mode of a branch in which state s reads rows.col(s).
Ball mode_of(const Family& family, const Family::Branch& branch, const Ball& rows) {
  const Ball base(branch.base, branch.radius);
  if (family.states() == 0) return base;
  return base +
         widened(Ball(branch.gain) * (Ball(family.inflow) * rows.transposed()), family.size());
}

Ball mode_of(const Family& family, const Letter& letter) {
  return mode_of(family, family.branches[letter.branch], Ball(family.rows_of(letter.policy)));
}

/// The product of the modes over `scale`. Halving keeps the radius from compounding with length.
Ball product_of(const Family& family, std::span<const Letter> word, double scale) {
  if (word.size() == 1) return (1 / scale) * mode_of(family, word.front());
  const auto half = word.size() / 2;
  return product_of(family, word.subspan(half), scale) *
         product_of(family, word.first(half), scale);
}

/// The coordinates basis·x.
struct Frame {
  Ball forth;
  Ball back;

  static std::optional<Frame> of(const Matrix& basis) {
    Ball forth(basis);
    auto back = inverse(forth);
    if (!back) return std::nullopt;
    return Frame{forth.tighten(), back->tighten()};
  }

  Ball view(Ball mode, double slack) const {
    mode.radius = up(mode.radius + slack);
    return forth * mode * back;
  }
};

/// φ(s,a) = mean + δ(s,a), where (δᵀx)² ≤ xᵀW_s·x for W_s = (1 − 1/|A|)·Σ_a δδᵀ.
struct Spread {
  Ball means;
  Ball inflow;     ///< Σ u_s·u_sᵀ/τ_s.
  Ball deviation;  ///< Σ τ_s·W_s.
};

Spread spread_of(const Family& family, const Vector& tau) {
  const double actions = family.actions;
  Matrix means(family.rows.rows(), family.states());
  Matrix inflow = family.inflow;
  Matrix deviations = family.rows;
  double weighted_squares = 0;
  for (Index s = 0; s < family.states(); ++s) {
    auto block = deviations.middleCols(s * family.actions, family.actions);
    weighted_squares += tau(s) * block.squaredNorm();
    means.col(s) = block.rowwise().sum() / actions;
    block.colwise() -= means.col(s);
    block *= std::sqrt(tau(s) * (1 - 1 / actions));
    inflow.col(s) /= std::sqrt(tau(s));
  }
  const double error = rounding(2 * actions + 8);
  const Ball u(inflow, error * Ball(inflow).size);
  const Ball delta(std::move(deviations), error * std::sqrt(weighted_squares));
  return {Ball(std::move(means), error * Ball(family.rows).size), u * u.transposed(),
          delta * delta.transposed()};
}

// yᵀA_πx = yᵀĀx + Σ (yᵀu_s)(δ_sᵀx), and each term is at most ((yᵀu_s)²/τ_s + τ_s·xᵀW_s·x)/2. So
// ‖A_π‖ is at most the largest eigenvalue of [Σ uuᵀ/τ, Ā; Āᵀ, Σ τW], whatever the policy.
Decay check(const Family& family, const Frame& frame, const Multipliers& proof) {
  const auto positive = [](const Vector& x) { return (x.array() > 0).all(); };
  if (family.states() == 0 || proof.tau.size() != family.states() || !positive(proof.tau) ||
      proof.sigma.size() != std::ssize(family.branches) || !positive(proof.sigma)) {
    return {};
  }
  const Index n = family.size();
  const Spread spread = spread_of(family, proof.tau);
  const Ball read(frame.back.centre.topRows(family.rows.rows()), frame.back.radius);
  const Ball deviation = read.transposed() * spread.deviation * read;
  double rate = 0;
  for (Index k = 0; k < proof.sigma.size(); ++k) {
    const auto& branch = family.branches[k];
    const Ball gain = frame.forth * Ball(branch.gain);
    const Ball left = (1 / proof.sigma(k)) * (gain * spread.inflow * gain.transposed());
    const Ball right = proof.sigma(k) * deviation;
    const Ball mean = frame.view(mode_of(family, branch, spread.means), branch.slack);
    Matrix joint(2 * n, 2 * n);
    joint << left.centre, mean.centre, mean.centre.transpose(), right.centre;
    // Mirroring a triangle can stretch an error's norm, but by less than its Frobenius norm does.
    const double error = mean.radius + std::sqrt(2.0 * n) * (left.radius + right.radius);
    rate = std::max(rate, up(eigenvalue_ceiling(joint) + error));
  }
  return {rate, (Ball(family.exit) * frame.back).tighten().norm()};
}

std::vector<Ball> modes_in(const Family& family, const Frame& frame) {
  std::vector<Ball> modes;
  for (const Letter& letter : family.letters()) {
    const double slack = family.branches[letter.branch].slack;
    modes.push_back(frame.view(mode_of(family, letter), slack).tighten());
  }
  return modes;
}

// A product is a run of leaves and then an inner node. The leaves set the rate, and the inner
// nodes the factor.
Decay check(const Family& family, const Frame& frame, const ProductTree& tree) {
  const auto modes = modes_in(family, frame);
  struct Visit {
    Ball product;
    std::size_t next_letter = 0;
  };
  if (tree.split.empty() || !tree.split.front()) return {};
  std::vector<Visit> path(1);
  std::vector<double> inner_norms;  // The largest at each length from 1.
  double rate = 0;
  for (std::size_t node = 1; !path.empty(); ++node) {
    if (node == tree.split.size()) return {};
    const std::size_t length = path.size();
    const Ball& mode = modes[path.back().next_letter++];
    Ball product = length == 1 ? mode : (mode * path.back().product).tighten();
    if (tree.split[node]) {
      inner_norms.resize(std::max(inner_norms.size(), length));
      inner_norms[length - 1] = std::max(inner_norms[length - 1], product.norm());
      path.push_back({std::move(product)});
    } else {
      rate = std::max(rate, root_up(product.norm(), static_cast<double>(length)));
    }
    while (!path.empty() && path.back().next_letter == modes.size()) path.pop_back();
  }
  double overshoot = 1;
  for (std::size_t k = 0; k < inner_norms.size(); ++k) {
    overshoot = std::max(overshoot, up(inner_norms[k] / std::pow(rate, k + 1)));
  }
  return {rate, up(overshoot * (Ball(family.exit) * frame.back).tighten().norm())};
}

/// x = Σ weight·vertex + a remainder.
struct Split {
  double weight = infinity;
  double remainder = infinity;
};

Split split(const Ball& x, const Matrix& vertices, const Polytope::Combination& combination) {
  Matrix used(vertices.rows(), combination.size());
  Matrix weights(combination.size(), 1);
  for (Index j = 0; j < weights.rows(); ++j) {
    const auto [vertex, weight] = combination[j];
    if (vertex < 0 || vertex >= vertices.cols()) return {};
    used.col(j) = vertices.col(vertex);
    weights(j, 0) = -weight;
  }
  const double total =
      weights.cwiseAbs().sum() * (1 + rounding(static_cast<double>(weights.rows())));
  return {up(total), (x + Ball(std::move(used)) * Ball(std::move(weights))).norm()};
}

// The polytope is the unit ball of a norm p, and p(x) ≤ stretch·‖x‖ takes care of the remainders.
Decay check(const Family& family, const Frame& frame, const Polytope& polytope) {
  const auto modes = modes_in(family, frame);
  const Matrix& vertices = polytope.vertices;
  const Index n = family.size();
  if (vertices.rows() != n || std::ssize(polytope.units) != n ||
      std::ssize(polytope.images) != vertices.cols() * std::ssize(modes)) {
    return {};
  }
  Split units{0, 0};
  for (Index i = 0; i < n; ++i) {
    const Split unit = split(Ball(Vector::Unit(n, i)), vertices, polytope.units[i]);
    units = {up(std::hypot(units.weight, unit.weight)), up(units.remainder + unit.remainder)};
  }
  if (!(units.remainder < 0.5)) return {};
  const double stretch = up(units.weight / (1 - units.remainder));

  const Ball exit = Ball(family.exit) * frame.back;
  double rate = 0;
  double reach = 0;
  auto combination = polytope.images.begin();
  for (Index j = 0; j < vertices.cols(); ++j) {
    const Ball vertex(vertices.col(j));
    reach = std::max(reach, (exit * vertex).norm());
    for (const Ball& mode : modes) {
      const Split image = split(mode * vertex, vertices, *combination++);
      rate = std::max(rate, up(image.weight + stretch * image.remainder));
    }
  }
  return {rate, up(reach * stretch)};
}

}  // namespace

double verify_lower(const Family& family, const Word& cycle) {
  if (cycle.empty()) return 0;
  // Dividing by a first estimate keeps a long product in range.
  Matrix running = Matrix::Identity(family.size(), family.size());
  double growth = 0;
  for (const Letter& letter : cycle) {
    running = product(family.mode(letter), running);
    growth += std::log(running.norm());
    running.normalize();
  }
  const auto length = static_cast<double>(cycle.size());
  const double scale = std::exp(growth / length);
  if (!std::isnormal(scale)) return 0;
  return down(scale * root_down(spectral_radius_floor(product_of(family, cycle, scale)), length));
}

Decay verify_upper(const Family& family, const Norm& norm) {
  const auto frame = Frame::of(norm.basis);
  if (!frame) return {};
  const Decay decay =
      std::visit([&](const auto& proof) { return check(family, *frame, proof); }, norm.proof);
  return {decay.rate, up(decay.factor * (frame->forth * Ball(family.entry)).tighten().norm())};
}

std::vector<Ball> modes_in_basis(const Family& family, const Matrix& basis) {
  const auto frame = Frame::of(basis);
  return frame ? modes_in(family, *frame) : std::vector<Ball>{};
}

}  // namespace qtarget::detail
