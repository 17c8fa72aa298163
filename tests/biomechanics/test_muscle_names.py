import pytest

from myostation.biomechanics.muscles import Muscle, find_muscle, guide
from myostation.core.errors import InputError

# As Gopura et al., Hwang and Jeon, Jiang et al. and the gait studies name them.
IN_THE_PAPERS = (
    "Deltoid (anterior);Deltoid (posterior);Pectoralis major (clavicular);Teres major;"
    "Pectoralis major;Infraspinatus;Biceps brachii;Triceps brachii;Brachialis;Supinator;"
    "Pronator teres;Pronator quadratus;ECRB;ECU;FCR;FCU;biceps-short head;biceps-long head;"
    "triceps-lateral head;GMAX;VM;RF;ST;GAS;soleus;tibialis anterior"
)


def test_every_muscle_of_the_papers_has_an_entry_of_its_own():
    names = IN_THE_PAPERS.split(";")
    assert len({find_muscle(name).name for name in names}) == len(names)


def test_every_entry_is_complete_and_each_name_leads_back_to_it():
    for muscle in guide():
        assert all((muscle.site, muscle.orientation, muscle.test, muscle.motions, muscle.landmarks))
        assert {find_muscle(name).name for name in muscle.names} == {muscle.name}


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("EMG_TA", "Tibialis anterior"),
        ("tib_ant_r", "Tibialis anterior"),
        ("R Soleus: EMG 3 (mV)", "Soleus"),
        ("LeftRectusFemoris", "Rectus femoris"),
        ("RBiceps", "Biceps brachii"),
        ("biceps_femoris_l", "Biceps femoris"),
        ("Anterior deltoid", "Deltoid, anterior"),
        ("lat_gas_r", "Gastrocnemius, lateral"),
    ],
)
def test_channel_names_find_their_muscle(text, name):
    assert find_muscle(text).name == name


@pytest.mark.parametrize("text", ["", "EMG1", "torque", "tibialis posterior", "triceps surae"])
def test_other_names_find_nothing(text):
    assert find_muscle(text) is None


def test_directions_follow_the_sign_conventions():
    assert find_muscle("RF").actions == {"hip": 1, "knee": 1}
    assert find_muscle("GAS").actions == {"knee": -1, "ankle": -1}
    assert find_muscle("triceps").actions["elbow"] == -1


def test_a_muscle_cannot_turn_a_joint_both_ways():
    with pytest.raises(InputError, match="two motions of the same joint"):
        Muscle("Odd", motions=("knee flexion", "knee extension"))
