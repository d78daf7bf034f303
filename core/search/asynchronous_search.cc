#include "core/search/asynchronous_search.h"

namespace genepool {

const Proposal& AsynchronousSearch::Propose(int count, int64_t failure_run) {
  MakePoints(count, failure_run);
  CloseProposal();
  return proposal_;
}

void AsynchronousSearch::Repropose(const Proposal& stored) {
  MakePoints(stored.size(), stored.failure_run);
  if (proposal_.values != stored.values) {
    for (int i = 0; history_ && i < proposal_.size(); ++i) {
      history_->RemovePending(proposal_.first_id + i);
    }
    Substitute(stored);
    for (int i = 0; history_ && i < proposal_.size(); ++i) {
      history_->AddPending(proposal_.first_id + i, proposal_.values[i]);
    }
    standing_.stalled = false;
  }
  CloseProposal();
}

void AsynchronousSearch::MakePoints(int count, int64_t failure_run) {
  OpenProposal();
  batch_.failure_run = proposal_.failure_run = failure_run;
  proposal_.values.Resize(0);
  const int64_t starts = standing_.batches == 0 ? problem_.starts.rows() : 0;
  for (int start = 0; start < starts; ++start) AddStart(start);
  standing_.stalled = false;
  while (proposal_.size() < count && !standing_.stalled && !(visited_ && visited_->exhausted())) {
    if (RemeasuresDue(/*batch=*/1, /*whole=*/true) > 0) {
      AddRemeasure();
      NotePending();
    } else {
      standing_.stalled = !AddNewPoint();
    }
  }
  proposal_.values.Resize(proposal_.size());
  SetCutoffs();
}

void AsynchronousSearch::CloseProposal() {
  if (proposal_.size() == 0) return;
  proposal_.absorbed = std::exchange(absorbed_, {});
  standing_.next_id = NextFreeId();
  ++standing_.batches;
}

void AsynchronousSearch::AddStart(int start) {
  // The algorithm's point fills the gaps.
  Random random(seed_, -1 - start, Purpose::kPropose);
  const Row values = ProposePoint(random);
  problem_.FillGaps(problem_.starts[start], values);
  if (visited_ && visited_->ClaimGiven(values, NextFreeId()) != NextFreeId()) return;
  KeepPoint();
  if (start < problem_.start_results.rows()) known_starts_.push_back(start);
}

bool AsynchronousSearch::AddNewPoint() {
  const int64_t id = NextFreeId();
  Random random(seed_, id, Purpose::kPropose);
  Row values = ProposePoint(random);
  // A copy of a member would waste a worker, unless its result is noisy.
  int64_t tries = Standing::kStalledAfterGenerations * std::min(generation_size_, 100);
  while (batch_.ids[0] != 0 && !problem_.noisy && !visited_) {
    if (--tries == 0) return false;
    values = ProposePoint(random);
  }
  if (visited_ && visited_->Claim(values, id) != id) {
    const Repeats how = std::max(batch_.repeats, Repeats::kNudge);
    if (!visited_->MoveToNew(how, random, batch_.genes[0], values)) return false;
    visited_->Claim(values, id);
  }
  KeepPoint();
  return true;
}

Row AsynchronousSearch::ProposePoint(Random& random) {
  batch_.starts = 0;
  batch_.next_id = NextFreeId();
  ProposeBatch(random);
  proposal_.values.Resize(proposal_.size() + 1);
  const Row values = proposal_.values[proposal_.size()];
  Admit(random, batch_.genes[0], values);
  return values;
}

void AsynchronousSearch::KeepPoint() {
  proposal_.rows.push_back(proposal_.size());
  NotePending();
}

void AsynchronousSearch::NotePending() {
  if (history_) history_->AddPending(NextFreeId() - 1, proposal_.values[proposal_.size() - 1]);
}

Progress AsynchronousSearch::Absorb(int64_t id, ConstRow values, ConstRow result) {
  absorbed_.push_back(id);
  // Copies of the favourites would crowd out all other members.
  const bool measured_again = beliefs() != nullptr && beliefs()->Awaits(values);
  NoteResult(id, values, result);
  SettleBeliefs();
  if (archive_ && archive_->Add(id, result)) standing_.improved_in = standing_.generations;
  standing_.renewed_in = standing_.generations;
  standing_.stalled = false;

  batch_.Start(1);
  batch_.ids[0] = id;
  batch_.fresh = 1;
  problem_.space.Encode(values, batch_.genes[0]);
  problem_.space.Clamp(batch_.genes[0]);
  batch_.Judge(0, problem_.criteria, result);
  Random random(seed_, id, Purpose::kAccept);
  if (!measured_again) algorithm_->Accept(random, batch_);

  in_generation_ = (in_generation_ + 1) % generation_size_;
  if (in_generation_ > 0) return Progress::kWithinGeneration;
  if (archive_) archive_->EndGeneration();
  ++standing_.generations;
  return Progress::kGenerationEnded;
}

void AsynchronousSearch::Remember(ConstRow values, ConstRow /*result*/, int32_t row) {
  if (visited_ && row != Proposal::kVoid) visited_->ClaimGiven(values, 0);
}

void AsynchronousSearch::Resume(const Resumption& resumption) {
  Search::Resume(resumption);
  Random random(seed_, 0, Purpose::kAccept);
  for (const int row : Seeds(generation_size_)) {
    batch_.Start(1);
    batch_.Set(0, history_->known(), row);
    batch_.fresh = 1;
    algorithm_->Accept(random, batch_);
  }
}

void AsynchronousSearch::Persist(Checkpoint& checkpoint) {
  // Not in Propose, which must leave the archive to its readers.
  if (archive_) archive_->SkipTo(standing_.next_id);
  checkpoint.Counter("search.absorbed", in_generation_, generation_size_ - 1);
  Search::Persist(checkpoint);
}

}  // namespace genepool
