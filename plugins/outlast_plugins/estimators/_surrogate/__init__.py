"""The parts of `ActiveLearning`: a Gaussian process, a margin that holds some, and samples of that margin."""
