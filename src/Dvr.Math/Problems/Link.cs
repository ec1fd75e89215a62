namespace Dvr.Problems;

/// <summary>How a model turns margins into a prediction. Model files hold these names.</summary>
internal enum Link
{
    /// <summary>The margin is the fitted number, or the score of a class against the rest.</summary>
    Identity,

    /// <summary>The margin is the logarithm of the expected count or amount.</summary>
    Log,

    /// <summary>The probabilities of the classes are in proportion to the exponentials of their margins.</summary>
    Softmax,
}
