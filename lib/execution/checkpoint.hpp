// A board on disk. The file `checkpoint` holds all of it. Where that is large, later saves write
// only the tickets posted since, as `checkpoint.1`, `checkpoint.2` and so on, until those weigh as
// much as the whole. So saving costs in proportion to the new work, however large the totals are.
#pragma once

#include <filesystem>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "core/stopwatch.hpp"
#include "execution/job_queue.hpp"

namespace qtarget::detail {

class Checkpoint {
 public:
  explicit Checkpoint(const std::filesystem::path& folder) : file_(folder / "checkpoint") {}

  const std::filesystem::path& file() const { return file_; }
  /// How long the work has taken, that of a restored checkpoint included.
  double seconds() const { return earlier_seconds_ + since_start_.seconds(); }

  /// Reads the file, and returns the heading that it was saved with, or nothing if it is damaged.
  /// The heading is valid until `forget` or `restore`.
  std::optional<StoredBytes> read();
  /// Lets go of what was read.
  void forget();
  /// Brings a new board to what was read. Returns the supplements that were damaged.
  std::vector<std::filesystem::path> restore(JobQueue& queue);

  /// The board's witness. It alone may be called during a save.
  void witness(const JobState& ticket);
  void save(JobQueue& queue, const std::function<std::string()>& heading);
  /// Before there is a board. What this writes can be read, but not restored.
  void save_heading(std::string heading) const;
  void remove() const;

 private:
  std::filesystem::path supplement(int number) const;
  void save_whole(JobQueue& queue, std::string heading);
  void remove_supplements() const;

  std::filesystem::path file_;
  std::string sealed_;  ///< What `read` found.
  std::string heading_;
  StoredBytes unread_{};  ///< What follows the heading.
  std::string checksum_;  ///< Of the file. A supplement names it, to show that it belongs there.
  int supplements_ = 0;
  double earlier_seconds_ = 0;
  Stopwatch since_start_;

  std::mutex mutex_;  ///< Guards the rest.
  std::vector<JobState> news_;
  double posted_bytes_ = 0;  ///< Since the whole was saved.
  double allowance_ = 0;     ///< Once they reach this, the whole is saved again.
};

}  // namespace qtarget::detail
