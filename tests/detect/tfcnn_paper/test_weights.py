import torch

from model.recipes.tfcnn_paper import Slice
from rv.detect.registry import load_detector
from rv.detect.tfcnn_paper.detector import SHIPPED_WEIGHTS
from rv.detect.weights import read_weights
from rv.learn.scoring import window_scores
from rv.learn.simulation.demo import demo_recording
from rv.recording.recording import Recording


def test_the_trained_slice_keeps_its_output_in_the_whole_network():
    torch.manual_seed(0)
    part = Slice()
    pictures = torch.rand(2, 19, 45, 100) ** torch.tensor([4, 30]).view(2, 1, 1, 1)
    with torch.no_grad():
        torch.testing.assert_close(part.as_whole().artifact_logits(pictures), part(pictures))


def test_the_shipped_weights_are_half_precision_and_find_a_blink():
    assert {v.dtype for v in read_weights(SHIPPED_WEIGHTS).state_dict.values()} == {torch.float16}
    demo, marks = demo_recording()
    start = Recording.from_array(demo.name, demo.info, demo.read(0, demo.sample_at(4.5)))
    scores = window_scores(load_detector("tfcnn-paper").detect(start), start.duration)
    assert scores[int(marks[0].onset * 2)] > 0.5 > scores[-1]
