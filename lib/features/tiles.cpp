// Features that cut the states into cells: tile coding, and aggregation, which is one tiling.
#include <fmt/format.h>

#include <array>
#include <cmath>
#include <cstring>
#include <numeric>

#include "core/ones_map.hpp"
#include "features/domain.hpp"
#include "qtarget/error.hpp"
#include "qtarget/features.hpp"

namespace qtarget {
namespace {

using detail::Box;

/// Along an axis, a tile is `tilings` quanta wide, and tiling t is moved by t·u quanta, modulo a
/// tile. The displacements u are 1, 3, 5, …, which keeps the tilings off the diagonal.
class TileCoder : public detail::OnesMap {
 public:
  TileCoder(const Environment& environment, Count tilings, Count tiles,
            const std::vector<double>& per_coordinate, const std::string& key)
      : box_(environment), tilings_(detail::checked_width(environment, tilings, "tilings")) {
    const std::vector<double> counts = box_.counts(tiles, per_coordinate);
    // Moved tilings overhang the box by a tile. An axis of one tile is left uncut.
    const auto span = [&](double count) { return count > 1 && tilings > 1 ? count + 1 : count; };
    double width = tilings_;
    for (const double count : counts) width *= span(count);
    width_ =
        detail::checked_width(environment, width, per_coordinate.empty() ? key : "per_coordinate");
    detail::require_encodable(environment, tilings_, "tilings");

    for (std::size_t axis = counts.size(); axis-- > 0;) {
      if (counts[axis] == 1) continue;
      cuts_.insert(cuts_.begin(), {box_.axis(axis), counts[axis] * tilings_, per_tiling_});
      per_tiling_ *= static_cast<Index>(span(counts[axis]));
    }
    place_tilings();
  }

  Index size() const override { return width_ * box_.actions(); }

  Index ones() const override { return tilings_; }

  void write_ones(const State& state, Index* features) const override {
    const State point = box_.locate(state);
    const double* coordinates = point.values().data();
    std::array<Index, most_cuts> within;  // The quantum within the unmoved tile.
    Index unmoved = 0, *next = within.data();
    for (const Cut& cut : cuts_) {
      const double along =
          (coordinates[cut.axis.coordinate] - cut.axis.low) * cut.quanta / cut.axis.extent;
      const auto quantum = static_cast<Index>(std::min(std::max(along, 0.0), cut.quanta - 1));
      const auto tile =
          static_cast<Index>(__uint128_t{reciprocal_} * static_cast<unsigned>(quantum) >> 63);
      unmoved += tile * cut.stride;
      *next++ = quantum - tile * tilings_;
    }
    // A comparison of two vectors gives −1, which has every bit set, wherever it holds.
    for (const Eight* table = tables_.data(); table != tables_.data() + tables_.size();
         features += group) {
      Four low = table->low + unmoved, high = table->high + unmoved;
      ++table;
      next = within.data();
      for (const Cut& cut : cuts_) {
        const Index quantum = *next++;
        low += (quantum > table->low) & cut.stride;
        high += (quantum > table->high) & cut.stride;
        ++table;
      }
      std::memcpy(features, &low, sizeof low);
      std::memcpy(features + group / 2, &high, sizeof high);
    }
  }

 private:
  /// Each cut axis at least doubles the number of features, which an Index must count.
  static constexpr std::size_t most_cuts = std::numeric_limits<Index>::digits;

  /// Tilings are worked on in groups of eight, in two vector registers.
  static constexpr Index group = detail::FeatureTable::ones_padding;
  using Four = Index __attribute__((vector_size(16)));
  struct Eight {
    Four low, high;
  };

  struct Cut {
    Box::Axis axis;
    double quanta;
    Index stride;
  };

  /// A displacement that shares a factor with `tilings` would repeat offsets, so it is passed over.
  void place_tilings() {
    std::vector<Count> displacements;
    for (Count u = 1; displacements.size() < cuts_.size(); u += 2) {
      if (std::gcd(u, tilings_) == 1) displacements.push_back(u);
    }
    for (Index first = 0; first < tilings_; first += group) {
      const auto add_table = [&](const auto& of_tiling) {
        std::array<Index, group> entries{};
        for (Index t = 0; t < std::min(group, tilings_ - first); ++t) {
          entries[t] = of_tiling(first + t);
        }
        // GCC 15 drops an assignment to an element of `condition ? low : high`, so this copies.
        std::memcpy(&tables_.emplace_back(), entries.data(), sizeof entries);
      };
      add_table([&](Index t) { return t * per_tiling_; });
      for (const Count u : displacements) {
        add_table([&](Index t) { return tilings_ - 1 - static_cast<Index>(t * u % tilings_); });
      }
    }
  }

  Box box_;
  Index tilings_;
  /// Just above 2⁶³/tilings. Multiplying by it divides an Index exactly, and faster than a
  /// division.
  std::uint64_t reciprocal_ = (std::uint64_t{1} << 63) / tilings_ + 1;
  Index width_ = 0;
  Index per_tiling_ = 1;
  std::vector<Cut> cuts_;
  /// For each group: the first feature of each tiling, and then for each cut the last quantum of
  /// the unmoved tile that lies in the same tile of that tiling.
  std::vector<Eight> tables_;
};

class Groups : public FeatureMap {
 public:
  Groups(const Environment& environment, const std::vector<double>& groups)
      : states_(environment, "groups", "groups"), actions_(environment.spaces().actions) {
    if (std::ssize(groups) != states_.count()) {
      throw InputError("groups", fmt::format("has {} entries; give one for each of the {} states",
                                             groups.size(), states_.count()));
    }
    for (const double group : groups) {
      if (group != std::floor(group) || group >= states_.count()) {
        throw InputError("groups", fmt::format("must be whole numbers from 0 to {}, not {}",
                                               states_.count() - 1, group));
      }
      groups_.push_back(static_cast<Index>(group));
      width_ = std::max(width_, groups_.back() + 1);
    }
  }

  Index size() const override { return width_ * actions_; }

  void encode(const State& state, Encoding& phi) const override {
    phi.add_per_action(width_, groups_[states_.index(state)], 1);
  }

 private:
  detail::FiniteStates states_;
  Index actions_;
  Index width_ = 0;
  std::vector<Index> groups_;
};

}  // namespace

void Tiles::declare(Parameters& parameters) {
  parameters.add("tilings", tilings, "the number of overlaid grids", Range::at_least(1));
  parameters.add("tiles", tiles, "the tiles across each coordinate", Range::at_least(1));
  parameters.add("per_coordinate", per_coordinate,
                 "in place of `tiles`, a count for each coordinate; 1 ignores it",
                 Range::at_least(1));
}

std::shared_ptr<const FeatureMap> Tiles::build(const Environment& environment) const {
  validated(*this);
  return std::make_shared<TileCoder>(environment, tilings, tiles, per_coordinate, "tiles");
}

void Aggregation::declare(Parameters& parameters) {
  parameters.add("bins", bins, "the equal bins across each coordinate", Range::at_least(1));
  parameters.add("per_coordinate", per_coordinate,
                 "in place of `bins`, a count for each coordinate; 1 ignores it",
                 Range::at_least(1));
  parameters.add("groups", groups, "in place of bins, the group of each state, from 0",
                 Range::at_least(0));
}

std::shared_ptr<const FeatureMap> Aggregation::build(const Environment& environment) const {
  validated(*this);
  if (groups.empty()) {
    return std::make_shared<TileCoder>(environment, 1, bins, per_coordinate, "bins");
  }
  if (!per_coordinate.empty()) throw InputError("groups", "give it or `per_coordinate`, not both");
  return std::make_shared<Groups>(environment, groups);
}

}  // namespace qtarget
