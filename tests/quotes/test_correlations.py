import pytest

from pricing import InvalidInput
from pricing.quotes.correlations import read_correlations


@pytest.mark.parametrize(
    "text",
    [
        "1 0.3 -0.25; 0.3 1 0; -0.25 0 1",
        "1:0,3:-1/4;0,3:1:0;-1/4:0:1;",
        "1\t0.3\t-0.25\r\n0.3\t1\t0\r\n-0.25\t0\t1\r\n",
        "\tColumn 1\tColumn 2\tS&P 500\nColumn 1\t1\t\t\nColumn 2\t0.3\t1\t\nS&P 500\t-0.25\t0\t1",
        "Correlations\n;A;B;C\nA;1,000;0,300;−0,250\nB;;1,000;0,000\nC;;;1,000",
        "1\n0,3 1\n-0,25 0 1",
        ",Asset 1,Asset 2,3M\nAsset 1,1,0.3,-0.25\nAsset 2,0.3,1,0\n3M,-0.25,0,1",
        '"","A","B","C"\n"A","1","0,3","-0,25"\n"B","0,3",1,0\n"C","-0,25",0,1',
        "100%\t30 %\t-25%\n30%\t100%\t0%\n-25%\t0%\t100%",
        "100 30 -25\n30 100 0\n-25 0 100",
        "\t1\t2\t3\n1\t1\n2\t0.3\t1\n3\t-0.25\t0\t1",
        "      A    B     C\nA  1.00  0.3 -0.25\nB  0.30  1.0  0.00\nC -0.25  0.0  1.00",
        "[[1, 0.3, -0.25], [0.3, 1, 0], [-0.25, 0, 1]]",
        "0.3; -0.25 0",
        "0.3\t-0.25\n\t0",
        "-\t0.3\t-0.25\n0.3\t-\t0\n-0.25\t0\t-",
    ],
)
def test_one_matrix_however_it_is_written(text):
    assert read_correlations(text) == [[1, 0.3, -0.25], [0.3, 1, 0], [-0.25, 0, 1]]


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("1 0.3 0; 0.3 1; 0 0 1", "3, 2, 3 numbers"),
        ("1 0.3; 0.3 one", "Row 2: `one` is not a number"),
        ("A B C", "no numbers"),
    ],
)
def test_what_is_no_matrix_is_refused(text, says):
    with pytest.raises(InvalidInput, match=says):
        read_correlations(text)
