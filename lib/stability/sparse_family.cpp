#include "stability/sparse_family.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "stability/outward.hpp"

namespace qtarget::detail {
namespace {

/// In the coordinates θ̄ and θ̄ + c·w, the two-line recursion is nonnegative wherever it does not
/// oscillate. This c makes the one entry that may be negative greatest.
Response sheared(const Response& r) {
  const auto& e = r.state;
  if (!(e[1][0] < 0)) return r;
  const double c = std::sqrt(std::max(std::abs(e[0][1]), 1e-6 * std::abs(r.backup[0])) / -e[1][0]);
  if (!std::isnormal(c)) return r;
  const double cross = e[0][1] / c;
  return {{{{e[0][0] - cross, cross}, {e[0][0] + c * e[1][0] - cross - e[1][1], cross + e[1][1]}}},
          {r.backup[0], r.backup[0] + c * r.backup[1]},
          up(2 * r.radius * (2 + c + 1 / c))};
}

bool is_nonnegative(const Response& r) {
  return std::min({r.state[0][0], r.state[0][1], r.state[1][0], r.state[1][1], r.backup[0],
                   r.backup[1]}) >= -r.radius;
}

/// Fills in what each pair reads. False where one has two features, or a negative one.
bool read_features(const Projection& projection, SparseSlope& slope) {
  std::vector<Index> coordinate(projection.features().size(), -1);
  Index count = 0;
  for (const Index feature : projection.gram().support()) coordinate[feature] = count++;
  slope.reads.resize(projection.model().pairs());
  slope.values.resize(slope.reads.size());
  bool fits = true;
  for (Index pair = 0; fits && pair < projection.model().pairs(); ++pair) {
    projection.features().for_each(pair, [&](Index feature, double value) {
      if (value == 0 || coordinate[feature] < 0) return;
      fits = fits && value > 0 && slope.values[pair] == 0;
      slope.reads[pair] = coordinate[feature];
      slope.values[pair] = value;
    });
  }
  return fits;
}

}  // namespace

std::optional<SparseSlope> SparseSlope::of(const Projection& projection) {
  const Model& model = projection.model();
  SparseSlope slope{.actions = model.actions()};
  if (!projection.gram().diagonal() || !read_features(projection, slope)) return std::nullopt;

  const auto for_each_entry = [&](auto visit) {
    for (Index pair = 0; pair < model.pairs(); ++pair) {
      const double weight =
          projection.gamma() * projection.distribution()[pair] * slope.values[pair];
      for (auto k = model.first(pair); weight > 0 && k < model.first(pair + 1); ++k) {
        if (!model.terminates(k))
          visit(slope.reads[pair], model.next(k), weight * model.probability(k));
      }
    }
  };
  slope.first.resize(projection.rank() + 1);
  for_each_entry([&](Index row, Index, double) { ++slope.first[row + 1]; });
  slope.doubt =
      rounding(8 + static_cast<double>(*std::max_element(slope.first.begin(), slope.first.end())));
  std::partial_sum(slope.first.begin(), slope.first.end(), slope.first.begin());
  slope.next.resize(slope.first.back());
  slope.shares.resize(slope.first.back());
  auto end = slope.first;
  for_each_entry([&](Index row, Index state, double weight) {
    slope.next[end[row]] = state;
    slope.shares[end[row]++] = weight / projection.gram().eigenvalues()[row];
  });
  return slope;
}

double SparseSlope::work() const {
  return 200 + 2 * static_cast<double>(next.size() + reads.size()) + 10.0 * size();
}

Policy SparseSlope::greedy(const SparseState& x) const {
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

std::vector<double> SparseSlope::apply(const Policy& policy, const SparseState& x) const {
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

SparseFamily::SparseFamily(const SparseSlope& shared, const Projection& projection,
                           const std::vector<Twin>& twins)
    : slope(shared), width(twins.front().auxiliary == Auxiliary::none ? 1 : 2) {
  for (const Twin& twin : twins) {
    auto& all =
        branches.emplace_back(responses(twin, projection.gram().eigenvalues(), rounding(8)));
    if (twin.auxiliary == Auxiliary::correction)
      std::transform(all.begin(), all.end(), all.begin(), sheared);
  }
  nonnegative = std::all_of(branches.front().begin(), branches.front().end(), is_nonnegative);
}

double verify_lower(const SparseFamily& family, const SparseFloor& floor) {
  const SparseSlope& slope = family.slope;
  const auto& all = family.branches.front();
  if (floor.unread) {
    for (Index s = 0; s < slope.states(); ++s) {
      const Index pair = s * slope.actions + floor.policy[s];
      if (slope.values[pair] > 0 && slope.reads[pair] == *floor.unread) return 0;
    }
    return all[*floor.unread].spectral_radius();
  }
  if (!family.nonnegative) return 0;
  const auto backups = slope.apply(floor.policy, floor.vector);
  double rate = infinity;
  for (Index i = 0; i < slope.size(); ++i) {
    const auto& x = floor.vector[i];
    for (int part = 0; part < family.width; ++part) {
      if (!(x[part] >= 0)) return 0;
      if (x[part] == 0) continue;
      const double image = all[i].magnitude(part, x, backups[i]) * (1 - slope.doubt);
      rate =
          std::min(rate, down((image - 3 * all[i].radius * (x[0] + x[1] + backups[i])) / x[part]));
    }
  }
  return rate < infinity ? rate : 0;
}

Decay verify_upper(const SparseFamily& family, const SparseState& x, const Policy* only) {
  const SparseSlope& slope = family.slope;
  const auto backups = slope.apply(only != nullptr ? *only : slope.greedy(x), x);
  double rate = 0;
  double least = infinity;
  double squares = 0;
  for (Index i = 0; i < slope.size(); ++i) {
    squares += x[i][0] * x[i][0];
    for (int part = 0; part < family.width; ++part) {
      if (!(x[i][part] > 1e-200)) return {};
      least = std::min(least, x[i][part]);
      for (const auto& all : family.branches) {
        const double image = all[i].magnitude(part, x[i], backups[i]) * (1 + slope.doubt);
        rate = std::max(
            rate, up((image + all[i].radius * (x[i][0] + x[i][1] + backups[i])) / x[i][part]));
      }
    }
  }
  // Neither part of the first state is larger than the first error.
  return {rate, up(std::sqrt(squares * (1 + rounding(slope.size()))) / least)};
}

}  // namespace qtarget::detail
