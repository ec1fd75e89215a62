// These tests start real processes on two cores, so running more of them at once would only make each slower.
[assembly: CollectionBehavior(MaxParallelThreads = 2)]
