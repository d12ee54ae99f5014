#include "sampling/iid.hpp"

#include <algorithm>

#include "core/limits.hpp"
#include "core/streams.hpp"
#include "sampling/alias_table.hpp"

namespace qtarget::detail {
namespace {

using Outcomes = AliasTable<Sample>;
using AliasColumns = std::span<const Outcomes::Column>;

void pick_all(AliasColumns columns, std::span<const std::uint64_t> draws, Sample* samples) {
#pragma GCC unroll 4
  for (const std::uint64_t draw : draws) *samples++ = Outcomes::pick(columns, draw);
}

/// For a table that is larger than the cache: many columns are on their way from memory at once.
void pick_all_with_prefetch(AliasColumns columns, std::span<const std::uint64_t> draws,
                            Sample* samples) {
  constexpr std::size_t ahead = 64;
  constexpr int read = 0, second_level = 2;
  for (std::size_t k = 0; k < draws.size() + ahead; ++k) {
    if (k < draws.size()) {
      const auto& column = columns[SplitDraw(draws[k], columns.size()).whole];
      __builtin_prefetch(&column, read, second_level);
      __builtin_prefetch(&column.threshold, read, second_level);  // It may be on the next line.
    }
    if (k >= ahead) *samples++ = Outcomes::pick(columns, draws[k - ahead]);
  }
}

class IidSource final : public Source {
 public:
  IidSource(AliasColumns columns, const FeatureTable& features, Random random)
      : columns_(columns), features_(&features), random_(random) {}

  Block next(Count count) override {
    constexpr std::size_t cached_bytes = 1 << 20;
    if (std::ssize(samples_) < count) {
      draws_.resize(count);
      samples_.resize(count);
    }
    const auto draws = std::span(draws_).first(count);
    random_.fill(draws);
    if (columns_.size_bytes() <= cached_bytes) {
      pick_all(columns_, draws, samples_.data());
    } else {
      pick_all_with_prefetch(columns_, draws, samples_.data());
    }
    return {features_, std::span(samples_).first(count)};
  }

  void archive(Archive& archive) override { archive(random_); }

 private:
  AliasColumns columns_;
  const FeatureTable* features_;
  Random random_;
  AlignedVector<std::uint64_t> draws_;
  AlignedVector<Sample> samples_;
};

class IidSampler final : public Sampler {
 public:
  explicit IidSampler(const WholeModel& whole)
      : features_(whole.features), outcomes_(whole.samples, whole.weights) {}

  std::unique_ptr<Source> open(Count seed, Count index) const override {
    return std::make_unique<IidSource>(outcomes_.columns(), *features_,
                                       stream(Purpose::transitions, seed, index));
  }

 private:
  const FeatureTable* features_;
  Outcomes outcomes_;
};

class SimulatedIidSource final : public Source {
 public:
  SimulatedIidSource(const World& world, const AliasTable<Index>& pairs, Random random)
      : simulator_(*world.environment), rows_(world), pairs_(&pairs), random_(random) {}

  Block next(Count count) override {
    const Index actions = rows_.table().actions();
    samples_.resize(count);
    for (Sample& sample : samples_) {
      const Index pair = pairs_->pick(random_());
      const Step step = simulator_.step(pair / actions, pair % actions, random_);
      sample = {pair, step.terminated ? rows_.termination() : rows_.row(step.next), step.reward};
    }
    return {&rows_.table(), samples_};
  }

  void archive(Archive& archive) override { archive(random_); }

 private:
  Simulator simulator_;
  StateEncoder rows_;
  const AliasTable<Index>* pairs_;
  Random random_;
  std::vector<Sample> samples_;
};

class SimulatedIidSampler final : public Sampler {
 public:
  SimulatedIidSampler(const World& world, std::span<const double> distribution)
      : world_(world), pairs_(multiples(distribution.size()), distribution) {}

  std::unique_ptr<Source> open(Count seed, Count index) const override {
    return std::make_unique<SimulatedIidSource>(world_, pairs_,
                                                stream(Purpose::transitions, seed, index));
  }

 private:
  World world_;
  AliasTable<Index> pairs_;
};

}  // namespace

WholeModel::WholeModel(const Model& model, const FeatureTable& table,
                       std::span<const double> distribution)
    : features(&table) {
  samples.reserve(model.outcomes());
  weights.reserve(model.outcomes());
  for (Index pair = 0; pair < model.pairs(); ++pair) {
    if (distribution[pair] == 0) continue;
    for (auto k = model.first(pair); k < model.first(pair + 1); ++k) {
      samples.push_back(sample_of(model, pair, k));
      weights.push_back(distribution[pair] * model.probability(k));
    }
  }
}

std::unique_ptr<Sampler> iid_sampler(const Model& model, const FeatureTable& features,
                                     std::span<const double> distribution) {
  constexpr double bytes_while_building =
      sizeof(Outcomes::Column) + sizeof(Sample) + sizeof(double) + sizeof(AliasSplit);
  require_memory(bytes_while_building * static_cast<double>(model.outcomes()), "sampling",
                 "the table of all outcomes");
  return std::make_unique<IidSampler>(WholeModel(model, features, distribution));
}

std::unique_ptr<Sampler> simulated_iid_sampler(const World& world,
                                               std::span<const double> distribution) {
  return std::make_unique<SimulatedIidSampler>(world, distribution);
}

}  // namespace qtarget::detail
