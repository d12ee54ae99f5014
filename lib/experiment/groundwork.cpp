#include "experiment/groundwork.hpp"

#include "experiment/study.hpp"

namespace qtarget::detail {

const FixedPoints* Groundwork::reusable(double ridge, double gamma) const {
  const auto saved = fixed_points.find(ridge);
  if (saved == fixed_points.end()) return nullptr;
  const FixedPointStatus status = saved->second.status;
  const bool may_be_continuum =
      status == FixedPointStatus::several || (status == FixedPointStatus::found && gamma == 1);
  return may_be_continuum ? nullptr : &saved->second;
}

bool Groundwork::gather(const Study& study) {
  const std::size_t before = fixed_points.size() + optimal_q.size();
  for (const Goal& goal : study.goals) {
    if (goal.found().resolved) fixed_points.try_emplace(goal.ridge(), goal.found());
  }
  if (study.judge && optimal_q.empty()) {
    optimal_q.assign(study.judge->optimal_q().begin(), study.judge->optimal_q().end());
  }
  return fixed_points.size() + optimal_q.size() > before;
}

void Groundwork::archive(Archive& archive) {
  std::vector<double> ridges;
  for (const auto& entry : fixed_points) ridges.push_back(entry.first);
  archive(ridges, optimal_q);
  for (const double ridge : ridges) {
    FixedPoints& found = fixed_points[ridge];
    archive(found.status, found.method, found.points, found.residual);
    archive.since<2>(found.continuum);
  }
}

}  // namespace qtarget::detail
