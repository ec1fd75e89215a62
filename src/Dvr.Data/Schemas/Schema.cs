using Dvr.Packing;

namespace Dvr.Schemas;

/// <summary>The features and classes of a model. All nodes of a run agree on them before training.</summary>
/// <param name="Features">The slot of each feature.</param>
/// <param name="Classes">
/// The class names in order, or none for regression. Of two, the second is the positive one.
/// </param>
internal sealed record Schema(FeatureMap Features, List<string> Classes) : IPackable<Schema>
{
    /// <summary>The number of weight vectors in a model: one, or one for each of more than two classes.</summary>
    public int VectorCount => Classes.Count > 2 ? Classes.Count : 1;

    public static Schema Unpack(Unpacker from) => new(FeatureMap.Unpack(from), from.List(from.Text));

    public void Pack(Packer to) => to.Item(Features).List(Classes, to.Text);
}
