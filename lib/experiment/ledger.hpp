#pragma once

#include <vector>

#include "analysis/tally.hpp"
#include "experiment/model_jobs.hpp"

namespace qtarget::detail {

/// A study's jobs, and what they have found so far. The jobs on the model come first, and then each
/// seed's cohorts.
class Ledger final : public Work {
 public:
  /// `seconds` is the time that `certify` has on `threads` threads. Throws InputError where the run
  /// cannot fit in memory. The study must be prepared, and outlive it.
  Ledger(const Study& study, Count threads, double seconds);

  Count jobs() const override;
  Count unordered_jobs() const override { return std::ssize(model_jobs_); }
  double share(Count job) const override;
  std::unique_ptr<Job> open(Count job) const override;
  void fold(Count job, std::string_view result) override;
  void archive(Archive& archive) override;

  /// One for each agent, or none where the command has no use for them.
  std::vector<TwinOutcome> twins;
  std::vector<Forecast> forecasts;
  std::vector<Tally> tallies;
  Counsel counsel;
  std::vector<std::string> warnings;

 private:
  struct ModelJob {
    enum class Kind { twin, forecast, counsel } kind;
    std::size_t agent;
    double cost;
  };

  void require_room(Count threads) const;
  void list_model_jobs();
  std::size_t cohort_of(Count job) const;

  const Study& study_;
  std::vector<ModelJob> model_jobs_;
  std::vector<double> cohort_costs_;
  double total_cost_ = 0;
  std::optional<double> seconds_each_;
};

}  // namespace qtarget::detail
