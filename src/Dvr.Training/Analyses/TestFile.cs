namespace Dvr.Analyses;

/// <summary>A file to measure the trained model on, and how to read it.</summary>
internal sealed record TestFile(string Path, DataOptions Options);
