#pragma once

#include <vector>

#include "experiment/run.hpp"
#include "mpi/mailbox.hpp"

namespace qtarget::mpi {

/// Rank 0's side of the talk with the other ranks.
class Dealer final : public detail::Partners {
 public:
  Dealer(Mailbox& mailbox, int ranks) : mailbox_(mailbox), idle_threads_(ranks) {}

  /// Has them prepare the run, while this rank does.
  void start();
  void serve(const detail::Study& study, const detail::Agenda& agenda,
             detail::Board& board) override;
  void recall(detail::Board& board) override;
  detail::Staff staff() const override { return staff_; }
  /// Waits until all have left. It must come last, whether or not there was a run.
  void part();

 private:
  int assistants() const { return static_cast<int>(idle_threads_.size()) - 1; }
  void tell_all(Subject subject);
  void dismiss();
  std::optional<Letter> receive();
  void welcome(const Letter& letter, const detail::Study& study, const detail::Agenda& agenda);
  void post(const Letter& letter, detail::Board& board);
  void deal(detail::Board& board);

  Mailbox& mailbox_;
  std::vector<Count> idle_threads_;  ///< By rank.
  std::optional<detail::Fingerprint> fingerprint_;
  detail::Staff staff_;
  bool dismissed_ = false;
  int farewells_ = 0;
};

}  // namespace qtarget::mpi
