#pragma once

#include <optional>
#include <string>
#include <vector>

#include "execution/board.hpp"
#include "execution/folder_lock.hpp"
#include "execution/stopwatch.hpp"
#include "experiment/study.hpp"

namespace qtarget::detail {

/// The folder that a run owns, from its first checkpoint to its result.
class RunFolder {
 public:
  /// Locks `control.out`. Throws InputError where it holds another run, or this one and neither
  /// `resume` nor `overwrite` is set. The arguments must outlive it.
  RunFolder(const Study& study, const Control& control);

  /// The result, where this very run has ended here already.
  const std::optional<Result>& finished() const { return finished_; }
  /// Brings the board to the checkpoint, if there is one to resume.
  void restore(Board& board);
  void save(Board& board);
  /// Writes the result, and removes the checkpoint.
  void finish(const Result& result);

 private:
  void adopt_checkpoint();
  void adopt_result();
  /// Throws InputError on a difference, unless `overwrite` is set.
  bool same_run(const std::string& command, const std::vector<Attachment>& marks) const;
  void refuse_to_overwrite() const;
  void warn(const std::string& text) const;

  const Study& study_;
  const Control& control_;
  FolderLock lock_;
  std::filesystem::path checkpoint_;
  std::vector<Attachment> marks_;  ///< The resolved config, and a digest of each data file.
  std::optional<Result> finished_;
  std::string saved_board_;
  double earlier_seconds_ = 0;
  Stopwatch since_start_;
};

}  // namespace qtarget::detail
