#pragma once

#include <vector>

#include "analysis/tally.hpp"
#include "experiment/agenda.hpp"
#include "experiment/model_jobs.hpp"

namespace qtarget::detail {

/// Throws InputError where the run cannot fit in memory. Until the study is prepared, it counts the
/// statistics and the result alone.
void require_room(const Study& study, Count threads);

/// What a study's jobs have found so far.
class Ledger final : public Totals {
 public:
  /// The arguments must outlive it.
  Ledger(const Study& study, const Agenda& agenda);

  void fold(Count job, StoredBytes result) override;
  void archive(Archive& archive) override;

  /// One for each agent, or none where the command has no use for them.
  std::vector<TwinOutcome> twins;
  std::vector<Forecast> forecasts;
  std::vector<Tally> tallies;
  Counsel counsel;
  std::vector<std::string> warnings;

 private:
  const Study& study_;
  const Agenda& agenda_;
};

}  // namespace qtarget::detail
