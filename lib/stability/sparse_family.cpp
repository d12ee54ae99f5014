#include "stability/sparse_family.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "stability/outward_rounding.hpp"

namespace qtarget::detail {
namespace {

/// In choosing the shear, the effect of w on θ̄ counts as at least this share of the backup's
/// effect. Otherwise the change of coordinates could be singular.
constexpr double least_coupling_share = 1e-6;
/// A witness with a smaller entry is refused. Its products could underflow, which the relative
/// error bounds do not cover.
constexpr double least_witness_entry = 1e-200;

/// The block in the coordinates θ̄ and θ̄ + c·w, in which the two-line recursion is nonnegative
/// wherever it does not oscillate. Only the lower left entry may still be negative, and c is chosen
/// to maximise it.
TwinBlock sheared(const TwinBlock& r) {
  const auto& e = r.state;
  if (!(e[1][0] < 0)) return r;
  const double c = std::sqrt(
      std::max(std::abs(e[0][1]), least_coupling_share * std::abs(r.backup[0])) / -e[1][0]);
  if (!std::isnormal(c)) return r;
  const double cross = e[0][1] / c;
  return {{{{e[0][0] - cross, cross}, {e[0][0] + c * e[1][0] - cross - e[1][1], cross + e[1][1]}}},
          {r.backup[0], r.backup[0] + c * r.backup[1]},
          round_up(2 * r.radius * (2 + c + 1 / c))};
}

bool is_nonnegative(const TwinBlock& r) {
  return std::min({r.state[0][0], r.state[0][1], r.state[1][0], r.state[1][1], r.backup[0],
                   r.backup[1]}) >= -r.radius;
}

/// Fills in the weight that each pair reads. Returns false if a pair has two features, or a
/// negative one.
bool read_features(const Projection& projection, SparseJacobian& jacobian) {
  std::vector<Index> coordinate(projection.features().size(), -1);
  Index count = 0;
  for (const Index feature : projection.gram().support()) coordinate[feature] = count++;
  jacobian.reads.resize(projection.model().pairs());
  jacobian.values.resize(jacobian.reads.size());
  bool fits = true;
  for (Index pair = 0; fits && pair < projection.model().pairs(); ++pair) {
    projection.features().for_each(pair, [&](Index feature, double value) {
      if (value == 0 || coordinate[feature] < 0) return;
      fits = fits && value > 0 && jacobian.values[pair] == 0;
      jacobian.reads[pair] = coordinate[feature];
      jacobian.values[pair] = value;
    });
  }
  return fits;
}

}  // namespace

std::optional<SparseJacobian> SparseJacobian::of(const Projection& projection) {
  const Model& model = projection.model();
  SparseJacobian jacobian{.actions = model.actions()};
  if (!projection.gram().diagonal() || !read_features(projection, jacobian)) return std::nullopt;

  const auto for_each_entry = [&](auto visit) {
    for (Index pair = 0; pair < model.pairs(); ++pair) {
      const double weight =
          projection.gamma() * projection.distribution()[pair] * jacobian.values[pair];
      for (auto k = model.first(pair); weight > 0 && k < model.first(pair + 1); ++k) {
        if (!model.terminates(k))
          visit(jacobian.reads[pair], model.next(k), weight * model.probability(k));
      }
    }
  };
  jacobian.first.resize(projection.rank() + 1);
  for_each_entry([&](Index row, Index, double) { ++jacobian.first[row + 1]; });
  jacobian.relative_error = rounding_error(
      8 + static_cast<double>(*std::max_element(jacobian.first.begin(), jacobian.first.end())));
  std::partial_sum(jacobian.first.begin(), jacobian.first.end(), jacobian.first.begin());
  jacobian.next.resize(jacobian.first.back());
  jacobian.shares.resize(jacobian.first.back());
  auto end = jacobian.first;
  for_each_entry([&](Index row, Index state, double weight) {
    jacobian.next[end[row]] = state;
    jacobian.shares[end[row]++] = weight / projection.gram().eigenvalues()[row];
  });
  return jacobian;
}

double SparseJacobian::work() const {
  return 200 + 2 * static_cast<double>(next.size() + reads.size()) + 10.0 * size();
}

Policy SparseJacobian::greedy(const SparseState& x) const {
  Policy policy(states());
  for (Index s = 0; s < states(); ++s) {
    double best = -1;
    for (Index a = 0; a < actions; ++a) {
      const double value = values[s * actions + a] * x[reads[s * actions + a]][0];
      policy[s] = value > best ? a : policy[s];
      best = std::max(best, value);
    }
  }
  return policy;
}

std::vector<double> SparseJacobian::apply(const Policy& policy, const SparseState& x) const {
  std::vector<double> state_values(states());
  for (Index s = 0; s < states(); ++s) {
    const Index pair = s * actions + policy[s];
    state_values[s] = values[pair] * x[reads[pair]][0];
  }
  std::vector<double> result(size());
  for (Index i = 0; i < size(); ++i) {
    double sum = 0;
    for (auto k = first[i]; k < first[i + 1]; ++k) sum += shares[k] * state_values[next[k]];
    result[i] = sum;
  }
  return result;
}

SparseFamily::SparseFamily(const SparseJacobian& shared, const Projection& projection,
                           const std::vector<Twin>& twins)
    : jacobian(shared), width(twins.front().auxiliary == Auxiliary::none ? 1 : 2) {
  for (const Twin& twin : twins) {
    auto& all = branches.emplace_back(
        twin_blocks(twin, projection.gram().eigenvalues(), rounding_error(8)));
    if (twin.auxiliary == Auxiliary::correction)
      std::transform(all.begin(), all.end(), all.begin(), sheared);
  }
  nonnegative = std::all_of(branches.front().begin(), branches.front().end(), is_nonnegative);
}

double verify_lower(const SparseFamily& family, const SparseLowerWitness& lower_witness) {
  const SparseJacobian& jacobian = family.jacobian;
  const auto& all = family.branches.front();
  if (lower_witness.unread) {
    for (Index s = 0; s < jacobian.states(); ++s) {
      const Index pair = s * jacobian.actions + lower_witness.policy[s];
      if (jacobian.values[pair] > 0 && jacobian.reads[pair] == *lower_witness.unread) return 0;
    }
    return all[*lower_witness.unread].spectral_radius();
  }
  if (!family.nonnegative) return 0;
  const auto backups = jacobian.apply(lower_witness.policy, lower_witness.vector);
  double rate = infinity;
  for (Index i = 0; i < jacobian.size(); ++i) {
    const auto& x = lower_witness.vector[i];
    for (int part = 0; part < family.width; ++part) {
      if (!(x[part] >= 0)) return 0;
      if (x[part] == 0) continue;
      const double image = all[i].magnitude(part, x, backups[i]) * (1 - jacobian.relative_error);
      rate = std::min(
          rate, round_down((image - 3 * all[i].radius * (x[0] + x[1] + backups[i])) / x[part]));
    }
  }
  return rate < infinity ? rate : 0;
}

ExponentialBound verify_upper(const SparseFamily& family, const SparseState& x) {
  const SparseJacobian& jacobian = family.jacobian;
  const auto backups = jacobian.apply(jacobian.greedy(x), x);
  double rate = 0;
  double least = infinity;
  double squares = 0;
  for (Index i = 0; i < jacobian.size(); ++i) {
    squares += x[i][0] * x[i][0];
    for (int part = 0; part < family.width; ++part) {
      if (!(x[i][part] > least_witness_entry)) return {};
      least = std::min(least, x[i][part]);
      for (const auto& all : family.branches) {
        const double image =
            all[i].magnitude(part, x[i], backups[i]) * (1 + jacobian.relative_error);
        rate = std::max(rate, round_up((image + all[i].radius * (x[i][0] + x[i][1] + backups[i])) /
                                       x[i][part]));
      }
    }
  }
  // The factor converts between the witness's norm and the Euclidean norm. It uses that no entry of
  // the first state, target or auxiliary, is larger than the first error in the weights.
  return {rate, round_up(std::sqrt(squares * (1 + rounding_error(jacobian.size()))) / least)};
}

}  // namespace qtarget::detail
