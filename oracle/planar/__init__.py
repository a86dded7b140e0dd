"""The vertex-labeled distance oracle of Evald, Fredslund-Hansen and Wulff-Nilsen.

The paper is "Near-Optimal Distance Oracles for Vertex-Labeled Planar Graphs". In its order:

    plane_graph      Section 2.1             Embedded graphs and their faces
    planarization    Section 2.1             From roads to a triangulated plane graph
    shortest_paths   Section 2.1, Lemma 1    Unique shortest paths
    decomposition    Section 2.3, Lemma 2    Separators, regions, and the incision of Section 4.3
    preprocessing    Section 3.1             The build
    index            Section 3.1             What the build stores
    query            Section 3.2, Theorem 1  The query, which scores its candidates with D
    mssp             Section 4.1, Lemma 4    Dist and Turn (Lemma 8)
    label_sequences  Section 4.2, Lemma 6    Whose routes cross a separator, in few runs (Lemma 5)
    voronoi          Sections 2.2 and 4.3    Voronoi diagrams and their centroid decompositions
    point_location   Section 4.4, Lemma 3    Two candidates for each separator path (Lemma 7)

D, the paper's black box for distances, is the interface in `oracle.distance.protocol`.
"""
