_target_: learner.Learner
