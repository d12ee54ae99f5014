#include "array_features.hpp"

#include <fmt/format.h>

#include "core/limits.hpp"
#include "features/domain.hpp"
#include "io/table_reader.hpp"
#include "qtarget/error.hpp"

namespace qtarget::python {
namespace {

/// Holds Φ in compressed sparse row (CSR) form.
class CompressedRows final : public FeatureMap {
 public:
  CompressedRows(detail::FiniteStates states, Index size, const Table& table)
      : states_(states), size_(size) {
    detail::TableReader reader(table, {.required = {"pair", "feature", "value"}});
    const auto below = [&](std::size_t column, Index end) {
      const detail::Label label = reader.label(column);
      if (!label.number || *label.number < 0 || *label.number >= end) {
        reader.fail(fmt::format("{} is not from 0 to {}", label.name(), end - 1));
      }
      return static_cast<Index>(*label.number);
    };
    for (std::pair<Index, Index> last{-1, -1}; reader.next();) {
      const std::pair<Index, Index> at{below(0, states.pairs()), below(1, size)};
      if (at <= last) reader.fail("entries go by pair and then by feature, each once");
      first_.resize(at.first + 1, entries_.size());
      entries_.push_back({at.second, reader.real(2)});
      last = at;
    }
    first_.resize(states.pairs() + 1, entries_.size());
  }

  Index size() const override { return size_; }

  void encode(const State& state, Encoding& phi) const override {
    Index pair = states_.index(state) * phi.actions();
    for (Index action = 0; action < phi.actions(); ++action, ++pair) {
      for (auto k = first_[pair]; k < first_[pair + 1]; ++k) {
        phi.add(action, entries_[k].feature, entries_[k].value);
      }
    }
  }

 private:
  detail::FiniteStates states_;
  Index size_;
  std::vector<std::size_t> first_;
  std::vector<Encoding::Entry> entries_;
};

}  // namespace

void ArrayFeatures::declare(Parameters& parameters) {
  parameters.add("pairs", pairs, "the rows of the array", Range::at_least(1)).required();
  parameters.add("size", size, "its columns: the features", Range::at_least(1)).required();
  parameters.add("actions", actions, "its rows for each state", Range::at_least(1))
      .automatic("the environment's");
  parameters.add("entries", entries, "rows of pair, feature, value, in that order").required();
}

std::shared_ptr<const FeatureMap> ArrayFeatures::build(const Environment& environment) const {
  const detail::FiniteStates states(environment, "type", type);
  const Spaces& spaces = environment.spaces();
  if (pairs != states.pairs() || actions.value_or(spaces.actions) != spaces.actions) {
    throw InputError("features",
                     fmt::format("with {0} states and {1} actions, the array needs the shape "
                                 "({0}, {1}, features) or ({2}, features)",
                                 spaces.states, spaces.actions, states.pairs()));
  }
  detail::require_indexable(static_cast<double>(size), "size", "features");
  detail::require_memory(static_cast<double>(size) * sizeof(double), "size",
                         "one vector of weights");
  return std::make_shared<CompressedRows>(states, static_cast<Index>(size), entries);
}

}  // namespace qtarget::python
