#include <cmath>

#include "qtarget/detail/schedule.hpp"
#include "training/drift.hpp"
#include "training/updater.hpp"

namespace qtarget::detail {
namespace {

/// Whole cache lines, and for tabular features the zeros that termination reads.
std::size_t padded_size(const TrainingSetup& setup) {
  const std::size_t spare = setup.layout == Layout::tabular ? setup.actions : 0;
  return (setup.theta0.size() + spare + pack_width - 1) / pack_width * pack_width;
}

LaneWeights first_weights(const TrainingSetup& setup, std::size_t lanes, Storage storage,
                          bool batched) {
  const std::size_t size = padded_size(setup);
  LaneWeights weights{.target = AlignedVector<double>(size * lanes),
                      .auxiliary = {},
                      .written = WriteLog(storage == Storage::single ? 0 : size),
                      .pending = AlignedVector<double>(batched ? size * lanes : 0),
                      .touched = WriteLog(batched ? size : 0)};
  for (std::size_t feature = 0; feature < setup.theta0.size(); ++feature) {
    std::fill_n(&weights.target[feature * lanes], lanes, setup.theta0[feature]);
  }
  if (storage == Storage::copied) weights.auxiliary = weights.target;
  if (storage >= Storage::blended) {
    weights.auxiliary.resize(size * lanes);
    weights.seen.resize(size);
  }
  return weights;
}

void archive_drift(Archive& archive, Drift& drift) {
  for (PerLane* numbers : {&drift.scale, &drift.offset, &drift.per_update, &drift.per_boundary,
                           &drift.keep, &drift.gain}) {
    archive.values(std::span<double>(*numbers));
  }
}

void archive_log(Archive& archive, WriteLog& log, std::size_t features) {
  std::uint64_t count = log.count;
  archive(count);
  log.count = count;
  const std::span noted(log.entries.data(), log.overflowed() ? 0 : log.count);
  archive.values(noted);
  for (const Index feature : noted) {
    if (static_cast<std::size_t>(feature) >= features)
      throw InputError("the saved state is damaged");
  }
}

class RuleUpdater final : public Updater {
 public:
  RuleUpdater(std::span<const Agent* const> agents, const TrainingSetup& setup)
      : agents_(agents.begin(), agents.end()),
        rule_(*agents[0]->definition().sampled),
        lanes_(agents.size() > 1 ? pack_width : 1),
        gamma_(setup.gamma),
        kernel_(rule_.kernel(setup.layout, lanes_ > 1, setup.instructions)),
        weights_(first_weights(setup, lanes_, rule_.storage, agents[0]->common().batch != 1)) {
    agents_.resize(lanes_, agents.back());  // A spare lane repeats the last agent.
  }

  Count prepare(double step_factor, const UpdateCounter& counter) override {
    set_step_factor(step_factor);
    if (!drifts()) return Schedule::never;
    begin_epoch(weights_, rule_.storage, coefficients_, counter, epoch_);
    return epoch_;
  }

  void learn(const Block& block, UpdateCounter& counter) override {
    kernel_({weights_, counter, members_.data(), gamma_, block});
  }

  void target(std::size_t lane, std::span<double> theta) const override {
    for (std::size_t j = 0; j < theta.size(); ++j) theta[j] = weights_.target[j * lanes_ + lane];
    if (!drifts()) return;
    for (std::size_t j = 0; j < theta.size(); ++j) {
      theta[j] += weights_.drift.offset[lane] * weights_.auxiliary[j * lanes_ + lane];
    }
  }

  double acting_value(const FeatureTable& features, Index row) const override {
    const auto dot = [&](const AlignedVector<double>& vector) {
      double sum = 0;
      features.for_each(row, [&](Index j, double value) { sum += value * vector[j * lanes_]; });
      return sum;
    };
    if (rule_.storage == Storage::single) return dot(weights_.target);
    if (rule_.storage == Storage::copied) return dot(weights_.auxiliary);
    const Drift& drift = weights_.drift;
    const double gap = rule_.storage == Storage::blended ? drift.scale[0] : 0;
    return dot(weights_.target) + (drift.offset[0] + gap) * dot(weights_.auxiliary);
  }

  void archive(Archive& archive) override {
    double step_factor = step_factor_;
    archive(step_factor);
    archive_drift(archive, weights_.drift);
    set_step_factor(step_factor);
    for (auto* vector : {&weights_.target, &weights_.auxiliary, &weights_.pending}) {
      archive.values(std::span(*vector));
    }
    archive_log(archive, weights_.written, features());
    archive_log(archive, weights_.touched, features());
  }

 private:
  bool drifts() const { return rule_.storage >= Storage::blended; }
  std::size_t features() const { return weights_.target.size() / lanes_; }

  void set_step_factor(double step_factor) {
    if (step_factor == step_factor_) return;
    step_factor_ = step_factor;
    coefficients_.clear();
    for (const Agent* agent : agents_) {
      coefficients_.push_back(rule_.coefficients(agent->options(), step_factor));
    }
    members_.resize(coefficients_[0].rule.size() * lanes_);
    for (std::size_t at = 0; at < members_.size(); ++at) {
      members_[at] = coefficients_[at % lanes_].rule[at / lanes_];
    }
    if (drifts()) epoch_ = choose_epoch();
  }

  /// Long enough to pay for a pass over the weights, and no longer: rounding builds up in it.
  Count choose_epoch() const {
    const Count batch = agents_[0]->common().batch.value();
    const Count samples = std::max<Count>(1024, 2 * static_cast<Count>(features()));
    auto updates =
        static_cast<double>(batch == full_batch ? 1 : std::max<Count>(1, samples / batch));
    for (const Coefficients& lane : coefficients_) {
      updates = std::min(updates, longest_epoch(rule_.storage, lane));
    }
    return static_cast<Count>(updates);
  }

  std::vector<const Agent*> agents_;
  const SampledRule& rule_;
  std::size_t lanes_;
  double gamma_;
  Kernel kernel_;
  LaneWeights weights_;
  double step_factor_ = unknown;
  std::vector<Coefficients> coefficients_;
  AlignedVector<double> members_;
  Count epoch_ = 1;
};

}  // namespace

std::unique_ptr<Updater> rule_updater(std::span<const Agent* const> agents,
                                      const TrainingSetup& setup) {
  return std::make_unique<RuleUpdater>(agents, setup);
}

}  // namespace qtarget::detail
