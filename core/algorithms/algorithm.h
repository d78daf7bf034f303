#pragma once

#include <string>

#include "core/checkpoint.h"
#include "core/population.h"
#include "core/random.h"

namespace genepool {

// Whether a batch was the last of its generation.
enum class Progress : uint8_t { kWithinGeneration, kGenerationEnded };

// Whether more generations are likely to find anything.
enum class Outlook : uint8_t { kUnknown, kSearching, kConverged };

// A search method as a state machine. Calls alternate: Propose, Accept, Propose...
// Steady has the rules of the asynchronous forms.
class Algorithm {
 public:
  virtual ~Algorithm() = default;

  // Starts `batch` and fills in its genes, within their bounds. The first batch is generation 0,
  // and has `batch.starts` rows at least.
  virtual void Propose(Random& random, Batch& batch) = 0;

  // Whether the next Propose may take long, as fitting a model does. The server then runs it beside
  // the session's calls.
  virtual bool proposes_slowly() const { return false; }

  // Whether Persist also works between Propose and Accept, and Accept then needs only the batch's
  // points and results. Recovery then has no proposal to repeat.
  virtual bool persists_open_batch() const { return false; }

  // Whether its lockstep batches follow `Batch::parallelism`, and it has ProposeExtras. The answer
  // must not change.
  virtual bool resizable() const { return false; }

  // Starts `extras` with `count` more points while a batch is open, whose points the history has as
  // pending. Their results reach it through the history alone. It may take long.
  virtual void ProposeExtras(Random& /*random*/, int /*count*/, Batch& /*extras*/) {}

  // Whether it needs `Batch::history`. The answer must not change.
  virtual bool reads_history() const { return false; }

  // Whether its first batch should have the best points, when it begins with a history.
  virtual bool starts_from_seeds() const { return !reads_history(); }

  // Takes back the batch, now with every result. A tell waits for this, so models belong in
  // Propose.
  virtual Progress Accept(Random& random, const Batch& batch) = 0;

  virtual const Population& population() const = 0;

  // How many results make a generation, for an asynchronous form, and for a lockstep one whose
  // batches may be smaller than that. Otherwise 0.
  virtual int generation_size() const { return 0; }

  // Between generations. An algorithm that has converged must still go on if it is asked to.
  virtual Outlook outlook() const { return Outlook::kUnknown; }

  // A member's chromosome as text, if the algorithm has such a thing.
  virtual std::string Chromosome(int /*member*/) const { return ""; }

  // Saves or restores all that Propose depends on. It is only called before a Propose.
  virtual void Persist(Checkpoint& checkpoint) = 0;

  // Under noise, in the place of a Propose and without an Accept. An algorithm that has a model
  // starts `batch` with the model's optimum or with nothing, sets its favourites, and returns true.
  virtual bool Recommend(Random& /*random*/, Batch& /*batch*/) { return false; }
};

}  // namespace genepool
