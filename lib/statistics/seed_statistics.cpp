#include "statistics/seed_statistics.hpp"

#include <algorithm>

#include "statistics/rates.hpp"
#include "statistics/weight_statistics.hpp"

namespace qtarget::detail {
namespace {

Count rounded(double count) { return std::isfinite(count) ? std::llround(count) : 0; }

}  // namespace

/// The seeds at one record.
struct RecordSums {
  Moments samples, boundaries, error, squared_error, squared_weighted_error, norm;
  Moments q_error, policy_value, policy_return, policy_steps, episode_return;

  void add(const Measurement& seed) {
    samples.add(seed.samples);
    boundaries.add(seed.boundaries);
    error.add(std::sqrt(seed.squared_error));
    squared_error.add(seed.squared_error);
    squared_weighted_error.add(seed.squared_weighted_error);
    norm.add(seed.norm);
    q_error.add(seed.q_error);
    policy_value.add(seed.policy_value);
    policy_return.add(seed.policy_return);
    policy_steps.add(seed.policy_steps);
    episode_return.add(seed.episode_return);
  }

  void archive(Archive& archive) {
    archive(samples, boundaries, error, squared_error, norm, q_error, policy_value, policy_return,
            policy_steps, episode_return);
    archive.since<2>(squared_weighted_error);
  }

  Count seeds() const { return samples.count(); }

  /// It is unknown unless every seed has it. What a checkpoint of format 1 recorded does not.
  Estimate weighted_error() const {
    return squared_weighted_error.count() == seeds() ? squared_weighted_error.root_estimate()
                                                     : Estimate{};
  }

  void write(Record& row) const {
    const Estimate mse = squared_error.positive_estimate();
    row.error_mean = error.mean();
    row.error_std = error.deviation();
    row.mse = mse.value;
    row.mse_low = mse.low;
    row.mse_high = mse.high;
    const Estimate weighted = weighted_error();
    row.weighted_error = weighted.value;
    row.weighted_error_low = weighted.low;
    row.weighted_error_high = weighted.high;
    row.norm_mean = norm.mean();
    row.norm_std = norm.deviation();
    row.q_error = q_error.mean();
    row.policy_value = policy_value.mean();
    row.policy_value_std = policy_value.deviation();
    row.policy_return = policy_return.mean();
    row.episode_return = episode_return.mean();
  }

  void write(Sampled& sampled) const {
    const Estimate mse = squared_error.positive_estimate();
    sampled.samples = std::llround(samples.mean());
    sampled.boundaries = std::llround(boundaries.mean());
    sampled.mse = mse.value;
    sampled.mse_low = mse.low;
    sampled.mse_high = mse.high;
    sampled.weighted_error = weighted_error();
    sampled.q_error = q_error.positive_estimate();
    sampled.policy_value = policy_value.estimate();
    sampled.policy_return = policy_return.estimate();
    sampled.policy_steps = policy_steps.positive_estimate();
    sampled.episode_return = episode_return.estimate();
  }
};

struct SeedStatistics::Sums {
  Index features;
  /// Seeds that diverge are summed separately, and the curve shows them only if every seed
  /// diverged. Otherwise it would jump up with each such seed, and fall back when that seed ended.
  std::vector<RecordSums> survivors;
  std::vector<RecordSums> diverged_seeds;
  std::vector<double> path_mean;
  std::vector<double> path_scatter;
  WeightStatistics final_weights;
  std::vector<Measurement> last{};
  std::vector<char> diverged{};

  Count survived() const { return survivors.back().seeds(); }

  void write_split(std::size_t record, const ErrorOrigins& origins, Record& row) const {
    const std::size_t first = record * features;
    const bool has_twin = first + features <= origins.twin_path.size();
    const ErrorSplit split = split_error(
        std::span(path_mean).subspan(first, features),
        path_scatter[record] / static_cast<double>(survived()),
        has_twin ? origins.twin_path.subspan(first, features) : std::span<const double>(),
        origins.fixed_point);
    row.bias = split.bias.value;
    row.cross = split.cross.value;
    row.variance = split.variance.value;
  }

  void write_curve(const ErrorOrigins& origins, std::vector<Record>& curve) const {
    for (std::size_t k = 0; k < std::min(curve.size(), survivors.size()); ++k) {
      (survived() > 0 ? survivors : diverged_seeds)[k].write(curve[k]);
      curve[k].diverged =
          static_cast<double>(std::ssize(last) - survived() - diverged_seeds[k].seeds());
      if (survived() > 0 && !path_scatter.empty()) write_split(k, origins, curve[k]);
    }
  }
};

SeedStatistics::SeedStatistics(Count records, Index features, bool with_paths)
    : sums_(new Sums{.features = features,
                     .survivors = std::vector<RecordSums>(records),
                     .diverged_seeds = std::vector<RecordSums>(records),
                     .path_mean = std::vector<double>(with_paths ? records * features : 0),
                     .path_scatter = std::vector<double>(with_paths ? records : 0),
                     .final_weights = WeightStatistics(features)}) {}
SeedStatistics::SeedStatistics(SeedStatistics&&) noexcept = default;
SeedStatistics::~SeedStatistics() = default;

double SeedStatistics::bytes(Count records, Index features, bool with_paths, Count seeds) {
  const double path = with_paths ? sizeof(double) * (features + 1.0) : 0;
  return static_cast<double>(records) * (2 * sizeof(RecordSums) + path) +
         static_cast<double>(seeds) * (sizeof(Measurement) + 1) +
         WeightStatistics::bytes(features, seeds);
}

void SeedStatistics::add(const SeedRun& run) {
  Sums& sums = *sums_;
  const bool diverged = run.records.size() < sums.survivors.size();
  sums.diverged.push_back(diverged ? 1 : 0);
  sums.last.push_back(diverged ? Measurement{} : run.records.back());
  for (std::size_t k = 0; k < run.records.size(); ++k) {
    (diverged ? sums.diverged_seeds : sums.survivors)[k].add(run.records[k]);
  }
  if (diverged) return;

  sums.final_weights.add(run.theta);
  const std::size_t size = sums.features;
  for (std::size_t k = 0; k < sums.path_scatter.size(); ++k) {
    sums.path_scatter[k] +=
        update_mean(std::span(sums.path_mean).subspan(k * size, size),
                    std::span(run.path).subspan(k * size, size), sums.survived());
  }
}

void SeedStatistics::archive(Archive& archive) {
  Sums& sums = *sums_;
  archive(sums.survivors, sums.diverged_seeds, sums.path_mean, sums.path_scatter,
          sums.final_weights, sums.last, sums.diverged);
}

std::optional<Measurement> SeedStatistics::last(Count seed) const {
  if (sums_->diverged[seed] != 0) return std::nullopt;
  return sums_->last[seed];
}

void SeedStatistics::report(const ErrorOrigins& origins, AgentResult& result) const {
  const Sums& sums = *sums_;
  sums.write_curve(origins, result.curve);

  Sampled& sampled = result.sampled ? *result.sampled : result.sampled.emplace();
  sampled.seeds = std::ssize(sums.last);
  sampled.diverged = sampled.seeds - sums.survived();
  if (sums.survived() > 0) {
    sums.survivors.back().write(sampled);
    sampled.theta_mean = sums.final_weights.mean();
    sampled.theta_std = sums.final_weights.deviations();
    sampled.split = sums.final_weights.split(origins.twin_theta, origins.fixed_point);
  } else if (!result.curve.empty()) {
    sampled.samples = rounded(result.curve.back().samples);
    sampled.boundaries = rounded(result.curve.back().boundaries);
  }
  measure_seeds(origins.tolerance, result);
}

}  // namespace qtarget::detail
