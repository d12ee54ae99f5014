#pragma once

#include <optional>
#include <string>
#include <vector>

#include "execution/checkpoint.hpp"
#include "execution/folder_lock.hpp"
#include "experiment/agenda.hpp"
#include "experiment/fingerprint.hpp"
#include "experiment/run.hpp"

namespace qtarget::detail {

/// The folder that a run owns, from its first checkpoint to its result.
class RunFolder {
 public:
  /// Locks `control.out`. Throws InputError where it holds another run, or this one and neither
  /// `resume` nor `overwrite` is set. The arguments must outlive it.
  RunFolder(const Study& study, const Control& control);

  /// The result, where this very run has ended here already.
  std::optional<Result>& finished() { return finished_; }

  /// What an earlier sitting solved.
  const Groundwork& groundwork() const { return heading_.groundwork; }
  /// Saves what the study has solved so far, if any of it is new.
  void save_groundwork();

  /// A board that is saved here has this witness.
  Board::Witness witness();
  /// Brings a new board to the checkpoint, if there is one to resume. Call it before `save`.
  void begin(Board& board, const Agenda& agenda);
  void save(Board& board);
  /// Writes the result, and removes the checkpoint.
  void finish(const Result& result, const Staff& staff);

 private:
  /// What a checkpoint says of its run.
  struct Heading {
    Fingerprint run{};
    std::string instructions{};
    std::vector<Count> plan{};  ///< Empty before the jobs begin. There is then no board.
    Groundwork groundwork{};

    void archive(Archive& archive) { archive(run, instructions, plan, groundwork); }
  };

  void adopt_checkpoint();
  void adopt_result();
  /// Throws InputError on a difference, unless `overwrite` is set.
  bool same_run(const Fingerprint& stored) const;
  void refuse_to_overwrite() const;
  void warn(const std::string& text) const;
  void warn_of_damage(const std::filesystem::path& file) const;

  const Study& study_;
  const Control& control_;
  FolderLock lock_;
  Checkpoint checkpoint_;
  Heading heading_;
  std::optional<Heading> adopted_;  ///< Of a checkpoint with a board to restore.
  std::optional<Result> finished_;
};

}  // namespace qtarget::detail
