#include "jobs/seed_job.hpp"

#include <cmath>

#include "core/streams.hpp"
#include "qtarget/detail/instruction_set.hpp"
#include "reference/divergence.hpp"
#include "statistics/seed_statistics.hpp"
#include "training/lanes.hpp"

namespace qtarget::detail {
namespace {

/// One agent's place in the job.
struct AgentSlot {
  const FixedPointSet* goal;
  std::size_t group;
  std::size_t lane;
};

class SeedJob final : public Job {
 public:
  SeedJob(const RunPlan& plan, const Cohort& cohort, Count index)
      : plan_(plan), timeline_(plan.timeline), index_(index), theta_(plan.setup.theta0.size()) {
    const Count seed = plan.experiment.run.seed;
    TrainingSetup setup = plan.setup;
    setup.instructions = fastest_like(setup.instructions, setup.layout);
    for (const auto& group : cohort) {
      std::vector<const Agent*> agents;
      for (const std::size_t k : group) {
        const Agent& agent = plan.experiment.agents[k];
        slots_.push_back({plan.fixed_points_of(agent), groups_.size(), agents.size()});
        agents.push_back(&agent);
      }
      groups_.emplace_back(agents, setup, stream(Purpose::periods, seed, index),
                           timeline_.boundaries(*agents[0]));
    }
    runs_.resize(slots_.size());
    diverged_.resize(slots_.size());
    if (plan.experiment.agents[cohort[0][0]].common().batch != full_batch) {
      source_ = plan.sampler->open(seed, index, [this](const auto& table, Index first, auto q) {
        for (Index a = 0; a < std::ssize(q); ++a) {
          q[a] = groups_[0].updater().acting_value(table, first + a);
        }
      });
    }
    check_gap_ = source_ ? std::max<Count>(4 * longest_block, 32 * std::ssize(theta_)) : 16;
  }

  std::string run(const Poll& poll) override {
    Count unpolled = 0;
    Count mark = timeline_.mark(record_);
    while (record_ < timeline_.records() && any_alive()) {
      if (position() == mark) {
        record();
        mark = timeline_.mark(record_);
        unpolled += std::ssize(theta_);
      } else {
        unpolled += learn_a_block(mark);
      }
      if (unpolled >= longest_block) {
        poll();
        unpolled = 0;
      }
    }
    return archived(runs_);
  }

  void archive(Archive& archive) override {
    if (source_ && !plan_.sampler->resumable()) return;
    archive(samples_, record_, runs_, diverged_);
    if (source_) source_->archive(archive);
    for (Lanes& lanes : groups_) lanes.archive(archive);
  }

  double done() const override {
    const auto length = static_cast<double>(timeline_.mark(timeline_.records() - 1));
    return static_cast<double>(position()) / std::max(length, 1.0);
  }

 private:
  /// Where the run counts boundaries, a cohort has one group.
  Count position() const {
    return timeline_.counts_samples() ? samples_ : groups_[0].counter().boundaries;
  }

  bool any_alive() const {
    return std::find(diverged_.begin(), diverged_.end(), 0) != diverged_.end();
  }

  /// Returns the transitions in it.
  Count learn_a_block(Count mark) {
    const Block block = source_ ? source_->next(block_size(mark)) : plan_.whole_model->block();
    std::size_t fed = groups_.size();
    for (std::size_t k = 0; k < slots_.size(); ++k) {
      if (diverged_[k] || slots_[k].group == fed) continue;
      fed = slots_[k].group;
      groups_[fed].learn(block);
    }
    samples_ += source_ ? std::ssize(block.samples) : 1;
    if (samples_ % check_gap_ == 0) notice_divergence();
    return std::ssize(block.samples);
  }

  /// No block runs past a record or a look for divergence.
  Count block_size(Count mark) const {
    const Count most = plan_.sampler->steered() ? 1 : check_gap_ - samples_ % check_gap_;
    if (timeline_.counts_samples()) return std::min({most, longest_block, mark - samples_});
    return groups_[0].counter().samples_to_boundary(mark, std::min(most, longest_block));
  }

  void notice_divergence() {
    for (std::size_t k = 0; k < slots_.size(); ++k) {
      if (diverged_[k]) continue;
      groups_[slots_[k].group].updater().target(slots_[k].lane, theta_);
      diverged_[k] = passes_limit(theta_);
    }
  }

  bool passes_limit(std::span<const double> theta) const {
    const Problem& problem = plan_.problem;
    return has_diverged(theta, problem.value_scale, std::sqrt(problem.scales.feature_norm),
                        problem.features.get());
  }

  void record() {
    notice_divergence();
    const double episode_return = source_ ? source_->take_episode_return() : unknown;
    for (std::size_t k = 0; k < slots_.size(); ++k) {
      if (diverged_[k]) continue;
      const Lanes& lanes = groups_[slots_[k].group];
      lanes.reported(slots_[k].lane, theta_);
      Measurement point{.samples = static_cast<double>(samples_),
                        .boundaries = static_cast<double>(lanes.counter().boundaries),
                        .norm = view_of(theta_).norm(),
                        .episode_return = episode_return};
      if (slots_[k].goal) point.squared_error = slots_[k].goal->squared_error(theta_);
      if (plan_.evaluator) evaluator(point);
      SeedRun& run = runs_[k];
      run.records.push_back(point);
      if (plan_.keeps_paths) run.path.insert(run.path.end(), theta_.begin(), theta_.end());
      if (record_ == timeline_.records() - 1) run.theta = theta_;
    }
    ++record_;
  }

  void evaluator(Measurement& point) const {
    if (timeline_.among(plan_.seed_strides.distance, record_)) {
      point.q_error = plan_.evaluator->distance(theta_).rms;
    }
    if (timeline_.among(plan_.seed_strides.performance, record_)) {
      const PolicyPerformance performance = plan_.evaluator->performance(theta_, index_);
      point.policy_value = performance.value;
      point.policy_return = performance.rollout_return;
      point.policy_steps = performance.rollout_steps;
    }
  }

  const RunPlan& plan_;
  const Timeline& timeline_;
  Count index_;
  std::vector<Lanes> groups_;
  std::vector<AgentSlot> slots_;
  std::unique_ptr<Source> source_;  ///< Null where the batch is the whole model.
  Count check_gap_ = 1;
  std::vector<double> theta_;  ///< Scratch.

  Count samples_ = 0;
  Count record_ = 0;
  std::vector<SeedRun> runs_;
  std::vector<char> diverged_;
};

}  // namespace

std::unique_ptr<Job> seed_job(const RunPlan& plan, const Cohort& cohort, Count index) {
  return std::make_unique<SeedJob>(plan, cohort, index);
}

}  // namespace qtarget::detail
